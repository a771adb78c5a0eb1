"""Options travel as one frozen value, and a preset is a value within it."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from amlsi.errors import InputError, suggestion
from amlsi.formats.traces.layout import STATES, Layout, column_roles

if TYPE_CHECKING:
    from amlsi.clauses.encoding import Encoding
    from amlsi.formats.files import PathLike
    from amlsi.model.domain import Domain


PRESETS = {
    "default": "likelihood",
    **dict.fromkeys(["paper", "generation", "simple", "tabu-alone", "no-pairwise", "lso-nio"], "paper"),
    "no-induction": "likelihood",
}
"""Each with its objective. What they do is in `presets.py` and `paper.py`, which are slower to import."""
LANGUAGES = ("auto", "strips")
REFINERS = ("tabu", "oracle", "maxsat")
OBJECTIVES = ("likelihood", "paper")


def check_choice(what: str, value: str, known: Iterable[str]) -> None:
    if value not in known:
        raise InputError(f'unknown {what} "{value}"{suggestion(value, known)}')


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `amlsi-learn learn`, under the same names."""

    preset: str = "default"
    language: str = "auto"
    refiner: str = "tabu"
    encoding: "str | type[Encoding]" = "shared"
    objective: str | None = None
    solver: str | None = None
    assume_noise: float | None = None
    closed_world: bool = False
    column: Sequence[str] = ()
    state: str | None = None
    tolerant: bool = False
    seed: int = 0
    time_limit: float | None = None
    verify: bool = False
    known: "PathLike | Domain | None" = None

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, PRESETS)
        check_choice("language", self.language, LANGUAGES)
        check_choice("refiner", self.refiner, REFINERS)
        check_choice("objective", self.chosen_objective, OBJECTIVES)
        if self.layout.state is not None:
            check_choice("--state", self.layout.state, STATES)
        if self.assume_noise is not None and not 0 <= self.assume_noise < 0.5:
            raise InputError(f"--assume-noise must be at least 0 and below 0.5, not {self.assume_noise:g}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit must be a number of seconds, not {self.time_limit:g}")

    @property
    def chosen_objective(self) -> str:
        return self.objective or PRESETS[self.preset]

    @property
    def believed(self) -> "Domain | None":
        """The known domain, once a job has read it and put it in place of its path."""
        return None if isinstance(self.known, str | os.PathLike) else self.known

    @property
    def known_file(self) -> str | None:
        return os.fspath(self.known) if isinstance(self.known, str | os.PathLike) else None

    def for_exact_observations(self) -> "Options":
        """For a system whose repeated answers show no noise. One observation is then enough to prove an effect."""
        return replace(self, assume_noise=0) if self.assume_noise is None else self

    @property
    def layout(self) -> Layout:
        settings = [self.column] if isinstance(self.column, str) else self.column or ()
        return Layout(column_roles(settings), self.state)

    @property
    def may_widen(self) -> bool:
        """Whether to go beyond STRIPS where the data demands it. The paper's presets and objective never do."""
        return self.language == "auto" and self.chosen_objective == PRESETS[self.preset] == "likelihood"
