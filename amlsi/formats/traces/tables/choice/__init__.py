"""Step 3: take a clear winner (`search.py`), and ask where it matters and none wins (`questions.py`)."""
