"""What an extension is. docs/architecture.md has an example."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch


@dataclass(frozen=True)
class Revision:
    """A problem to search next."""

    problem: LearningProblem
    is_better: Callable[[Fit], bool] | None = None
    """With it, the revision is on trial: its fit takes the place of the last one only if this says so."""
    claims: Sequence[Claim] | None = None
    """In a space with rules or tests, the domain to search from, if not the last one."""
    starts: Mapping[tuple[int, Atom], bool] = field(default_factory=dict)
    """Likewise the start values, by walk and atom."""


class Extension:
    """It has no state. What it must remember goes into the problem, as a note."""

    edits_traces = False
    """Whether its revisions change what was recorded. Exploring and `encode` do without those."""

    def begin(self, problem: LearningProblem) -> LearningProblem:
        """The problem to search first."""
        return problem

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        """A problem that may explain more, or None. It is asked again after each search, and must come to an end."""
        return None

    def check(self, problem: LearningProblem, watch: Watch) -> LearningProblem:
        """In `verify`, the problem in which the `given` domain is judged. It may get terms, or an `Assessment`."""
        return problem
