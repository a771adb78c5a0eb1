"""Logs kept as tables: CSV, TSV, workbooks and flat JSON records. Start reading at `reader.py`."""
