"""How an extension tells the rest of the product what it has found."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from amlsi.diagnosis.blame import Unexplained
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.problem.task import Task


@dataclass(frozen=True)
class Addendum:
    """An extension's part in the summary, the page and the result JSON."""

    warnings: Sequence[str] = ()
    how_sure: Mapping[str, str] = field(default_factory=dict)
    """Lines of the summary, by their labels."""
    of_operator: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)
    """Parts of each operator, with the evidence for them."""
    data: Mapping[str, Any] = field(default_factory=dict)


class Assessment:
    """A note on a problem that others read too. What it leaves `unexplained` makes the domain incomplete."""

    unexplained: Sequence[Unexplained] = ()
    suspected: Sequence[Unexplained] = ()
    is_flawless = True
    """Whether all that the extension checks is exactly as the domain says."""
    shows_noise = False

    def addendum(self, domain: Domain, task: Task, starts: Sequence[State], *, is_learned: bool) -> Addendum:
        return Addendum()

    def hints(self, task: Task) -> Iterable[str]:
        """Sentences for the user, if no domain fits."""
        return ()


def assessments(notes: Iterable[object]) -> list[Assessment]:
    return [note for note in notes if isinstance(note, Assessment)]
