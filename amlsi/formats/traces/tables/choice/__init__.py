"""Step 3: take a clear winner among the readings (`search.py`), and ask where it matters and none wins (`questions.py`)."""
