"""Which passes each planner needs. None of them changes an action's parameters, so only names must be mapped back."""

from typing import NamedTuple

from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.model.domain import Domain, Problem
from amlsi.model.renaming import Renamer
from amlsi.planning.compilation.arithmetic import with_plain_arithmetic
from amlsi.planning.compilation.counters import without_counters
from amlsi.planning.compilation.deletes import with_yielding_deletes
from amlsi.planning.compilation.names import safe_names
from amlsi.planning.compilation.quantifiers import without_quantifiers
from amlsi.planning.compilation.static_comparisons import without_static_comparisons
from amlsi.planning.compilation.types import with_plain_types
from amlsi.planning.compilation.undefined import with_values_required

_FOR_FAST_DOWNWARD = (with_values_required, without_counters, with_plain_types)
_FOR_ENHSP = (
    with_values_required,
    without_counters,
    with_yielding_deletes,
    without_quantifiers,
    without_static_comparisons,
    with_plain_arithmetic,
    with_plain_types,
)


class Compiled(NamedTuple):
    """The two files for the planner, and what gives the actions of its plan their own names again."""

    domain: str
    problem: str
    to_own: Renamer


def compiled(domain: Domain, problem: Problem, *, is_numeric: bool) -> Compiled:
    for rewrite in _FOR_ENHSP if is_numeric else _FOR_FAST_DOWNWARD:
        domain, problem = rewrite(domain, problem)
    domain, problem, to_own = safe_names(domain, problem)
    return Compiled(format_domain(domain), format_problem(problem, domain.signature), to_own)
