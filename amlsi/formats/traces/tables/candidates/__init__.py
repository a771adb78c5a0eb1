"""Step 1: the few readings that a table's headings and contents suggest. See `readings.py`, and then `rivals.py`."""
