"""Step 2: how well the actions explain a sample of the table under a reading. `scores.py` gives the measure.

It is a description length: the nats that it takes to tell each sampled cell, given the row before and the action
between the two. Every reading tells the same cells, so the one that needs fewer explains more.
"""
