"""Internal. The published search and its baseline. They learn STRIPS only, and no default run loads them."""
