"""Public extension point: encodings. Of the modules below this package, only `conformance` is public."""

from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import FALSE, TRUE, Formula, Lit

__all__ = ["FALSE", "TRUE", "Encoding", "Formula", "History", "Lit", "Touch"]
