"""Public extension point: encodings. Of the modules below this package, only `conformance` is public."""

from amlsi.encodings.formula import FALSE, TRUE, Formula, Lit
from amlsi.encodings.interface import Encoding, History, Touch

__all__ = ["FALSE", "TRUE", "Encoding", "Formula", "History", "Lit", "Touch"]
