"""Internal. Rules and tests that are worth a slot. Statistics propose them, and the search picks among them."""
