"""Options travel as one frozen value, and a preset is a value within it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from amlsi.errors import InputError, suggestion

if TYPE_CHECKING:
    from amlsi.clauses.encoding import Encoding


@dataclass(frozen=True)
class Preset:
    """Which stages run. `induction_steps` bounds the sample of the traces that the first candidate comes from."""

    objective: str = "paper"
    generate: bool = True
    pairwise: bool = True
    refine: bool = True
    search: bool = True
    induction_steps: int | None = None
    baseline: bool = False


_PAPER = Preset()
PRESETS = {
    "default": Preset(objective="likelihood", induction_steps=1_000),
    "paper": _PAPER,
    "generation": replace(_PAPER, refine=False, search=False),
    "simple": replace(_PAPER, search=False),
    "tabu-alone": replace(_PAPER, generate=False, refine=False),
    "no-pairwise": replace(_PAPER, pairwise=False),
    "lso-nio": replace(_PAPER, generate=False, refine=False, search=False, baseline=True),
    "no-induction": Preset(objective="likelihood", generate=False, refine=False),
}
REFINERS = ("tabu", "maxsat")
OBJECTIVES = ("likelihood", "paper")


def check_choice(what: str, value: str, known: Iterable[str]) -> None:
    if value not in known:
        raise InputError(f'unknown {what} "{value}"{suggestion(value, known)}')


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `amlsi-learn learn`, under the same names."""

    preset: str = "default"
    refiner: str = "tabu"
    encoding: "str | type[Encoding]" = "shared"
    objective: str | None = None
    solver: str | None = None
    assume_noise: float | None = None
    closed_world: bool = False
    tolerant: bool = False
    seed: int = 0
    time_limit: float | None = None
    verify: bool = False

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, PRESETS)
        check_choice("refiner", self.refiner, REFINERS)
        check_choice("objective", self.chosen_objective, OBJECTIVES)
        if self.assume_noise is not None and not 0 <= self.assume_noise < 0.5:
            raise InputError(f"--assume-noise must be at least 0 and below 0.5, not {self.assume_noise:g}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit must be a number of seconds, not {self.time_limit:g}")

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Options":
        """From those of the values that are named like options, such as a command's arguments."""
        return cls(**{field.name: values[field.name] for field in fields(cls) if field.name in values})

    @property
    def chosen_objective(self) -> str:
        return self.objective or PRESETS[self.preset].objective
