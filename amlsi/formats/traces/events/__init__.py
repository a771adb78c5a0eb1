"""Event logs in the formats of process mining: XES, and the object-centric OCEL."""
