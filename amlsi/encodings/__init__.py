"""Public extension point: encodings. Of the modules below this package, only `conformance` is public."""

from amlsi.clauses.encoding import Encoding, History, Touch
from amlsi.clauses.formula import FALSE, TRUE, Formula, Lit

__all__ = ["FALSE", "TRUE", "Encoding", "Formula", "History", "Lit", "Touch"]
