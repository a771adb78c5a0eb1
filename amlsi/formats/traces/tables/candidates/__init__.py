"""Step 1: the few readings that a table's headings and contents suggest. `readings.py` puts them together."""
