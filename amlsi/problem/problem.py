"""What the learning loop works on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

from amlsi.errors import Place
from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim, Domain, Updates
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Trace, operators_run, without_gaps
from amlsi.problem.clauses.encoding import Encoding
from amlsi.problem.objectives.objective import Term
from amlsi.problem.options import Options
from amlsi.problem.space import SearchSpace
from amlsi.problem.task import OBJECTIVES, Task

Note = TypeVar("Note")


class Overruled(NamedTuple):
    """A recorded outcome that is taken to be wrong."""

    walk: int
    place: Place
    attempt: Attempt
    where: str

    def __str__(self) -> str:
        recorded = "a success" if self.attempt.ok else "refused"
        return f"{self.where}: overruled {self.attempt.action}, which is recorded as {recorded}"


@dataclass(frozen=True, eq=False)
class LearningProblem:
    """Find the cheapest domain of a search space that fits the traces. An extension revises it with `replace`."""

    signature: Signature
    traces: Sequence[Trace]
    options: Options
    encoding: type[Encoding]
    features: frozenset[Claim] = frozenset()
    """The rules, tests, comparisons and invented literals that have a slot, beside the plain literals."""
    bounds: frozenset[Claim] = frozenset()
    """The comparisons that are kept even if no refusal needs them."""
    updates: Updates = field(default_factory=dict)
    """The numeric effects, which all domains of the space share."""
    given: Domain | None = None
    """A domain to be checked. The space can say it, and has its updates."""
    terms: tuple[Term, ...] = ()
    """Costs on top of the objective's own."""
    awaits: frozenset[str] = frozenset()
    """The extensions that have yet to complete it. Until they have, a sketch is all that is worth searching for."""
    overruled: Sequence[Overruled] = ()
    """The recorded outcomes that were corrected in the traces."""
    without_guesses: Sequence[Trace] | None = None
    """The traces as they were before actions were guessed into them, if any were."""
    whole_log: Sequence[Trace] | None = None
    """A log without state or gaps, if the traces are only a mended sample of it. The result is checked on all of it."""
    notes: tuple[object, ...] = ()
    """What the extensions remember, each in a class of its own."""

    def note(self, kind: type[Note]) -> Note | None:
        return next((note for note in self.notes if isinstance(note, kind)), None)

    def noting(self, note: object) -> Self:
        """With this note in place of an earlier one of its class."""
        return replace(self, notes=(*(other for other in self.notes if type(other) is not type(note)), note))

    @property
    def believed_features(self) -> set[Claim]:
        """The rules, tests and comparisons that the user's known domain has, for the operators that ran."""
        claims = self.options.believed.claims() if self.options.believed else ()
        ran = self.task.evidence.ran
        return {claim for claim in claims if claim.operator in ran and not isinstance(claim.feature, Atom)}

    @cached_property
    def task(self) -> Task:
        """The problem in the forms that the searches need. Only the operators that ran have slots."""
        ran = operators_run(self.traces)
        space = SearchSpace(self.signature, ran, self.given, self.features, self.bounds, self.updates)
        if self.options.language == "strips":
            space.rule_out_features()
        return self.task_in(space)

    def task_in(self, space: SearchSpace) -> Task:
        options = self.options
        if options.believed:
            space.believe(options.believed)
        objective = OBJECTIVES[options.chosen_objective]
        return Task(space, without_gaps(self.traces), self.encoding, objective, options.assume_noise, self.terms)
