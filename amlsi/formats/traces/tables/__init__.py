"""Tables as traces. A *reading* says what each column is for, and it is found in three steps:

1. `candidates/`: headings and contents suggest a few readings.
2. `measure/`: a sample says how well the actions explain the changes under each.
3. `choice/`: a clear winner is taken, and where it matters and none wins, the user is asked.

`reader.py` runs them. The other modules turn text into a `Table` before that, and the chosen reading into traces after.
"""
