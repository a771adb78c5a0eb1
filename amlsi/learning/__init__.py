"""Internal. The learning loop, the search that it calls, and sampling. Start reading at `loop.py`."""
