"""Options travel as one frozen value. Each is declared here, once, for the command line and the API alike."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from amlsi.errors import InputError, suggestion
from amlsi.formats.traces.layout import STATES, Layout, column_roles

if TYPE_CHECKING:
    from amlsi.formats.files import PathLike
    from amlsi.model.domain import Domain
    from amlsi.problem.clauses.encoding import Encoding


class Preset(NamedTuple):
    """A method: its objective, where its first candidate comes from, and whether a search follows."""

    objective: str = "paper"
    begins_with: Literal["induction", "nothing", "baseline"] = "induction"
    induced_steps: int | None = None
    """The most steps that the automata are learned from."""
    pairwise: bool = True
    refines: bool = True
    searches: bool = True


PRESETS = {
    "default": Preset("likelihood", induced_steps=1_000),
    "paper": Preset(),
    "generation": Preset(refines=False, searches=False),
    "simple": Preset(searches=False),
    "tabu-alone": Preset(begins_with="nothing"),
    "no-pairwise": Preset(pairwise=False),
    "lso-nio": Preset(begins_with="baseline", searches=False),
    "no-induction": Preset("likelihood", begins_with="nothing"),
}
LANGUAGES = ("auto", "strips")
REFINERS = ("tabu", "oracle", "maxsat")
OBJECTIVES = ("likelihood", "paper")


def check_choice(what: str, value: str, known: Iterable[str]) -> None:
    if value not in known:
        raise InputError(f'unknown {what} "{value}"{suggestion(value, known)}')


class Needed(IntEnum):
    """The first stage that needs an option. A command has the options of all stages up to its last."""

    READING = auto()
    ENCODING = auto()
    CHECKING = auto()
    LEARNING = auto()


def _option(default: Any, needed: Needed, metavar: str | None, text: str, as_flag: object = None) -> Any:
    """A switch has no `metavar`. `as_flag` is the type on the command line, where the API takes more than that."""
    return field(default=default, metadata={"needed": needed, "metavar": metavar, "help": text, "as_flag": as_flag})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `amlsi-learn learn`, and the keywords of `amlsi.learn`."""

    preset: str = _option("default", Needed.LEARNING, "NAME", f"One of {', '.join(PRESETS)}.")
    language: str = _option(
        "auto",
        Needed.ENCODING,
        "NAME",
        "auto goes beyond STRIPS, and invents predicates, where the data demands it; strips never does.",
    )
    refiner: str = _option(
        "tabu",
        Needed.LEARNING,
        "NAME",
        "tabu; oracle to have it judge every neighbour; or maxsat for the exact optimum.",
    )
    encoding: "str | type[Encoding]" = _option(
        "shared", Needed.ENCODING, "NAME", "A name from `encode --list`, or module:Class.", str
    )
    objective: str | None = _option(
        None, Needed.ENCODING, "NAME", "likelihood, or paper (the default of the paper's presets)."
    )
    solver: str | None = _option(
        None, Needed.CHECKING, "NAME", "A python-sat solver, such as minisat22, glucose4 or cadical195."
    )
    assume_noise: float | None = _option(
        None, Needed.ENCODING, "RATE", "Take this noise rate instead of estimating it."
    )
    closed_world: bool = _option(False, Needed.READING, None, "Atoms that a state does not list are false.")
    column: Sequence[str] = _option(
        (),
        Needed.READING,
        "ROLE=NAME",
        "A table column's role: action, argument, walk, ok, failed, reply, time, state or ignore. "
        "failed=NAME=WORD,WORD also lists the cells that mean a refusal.",
        list[str],
    )
    state: str | None = _option(
        None, Needed.READING, "before|after", "Which state a table's row holds. By default the data decides."
    )
    tolerant: bool = _option(False, Needed.LEARNING, None, "Recorded successes and refusals may be wrong too.")
    seed: int = _option(0, Needed.LEARNING, "N", "The same input and seed give the same output.")
    time_limit: float | None = _option(None, Needed.CHECKING, "SECONDS", "Stop then, with the best result so far.")
    verify: bool = _option(False, Needed.LEARNING, None, "Cross-check the domain with MaxSAT.")
    known: "PathLike | Domain | None" = _option(
        None,
        Needed.LEARNING,
        "FILE",
        "A partial or doubtful domain, believed until the data clearly overrules it.",
        Path,
    )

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
    def method(self) -> Preset:
        return PRESETS[self.preset]

    @property
    def chosen_objective(self) -> str:
        return self.objective or self.method.objective

    def with_default_method(self) -> "Options":
        """In the same language, though the paper's presets and objective keep to STRIPS without saying so."""
        return replace(self, preset="default", objective=None, language="auto" if self.may_widen else "strips")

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
        return self.language == "auto" and self.chosen_objective == self.method.objective == "likelihood"

    @property
    def may_invent(self) -> bool:
        return self.may_widen

    def for_live_system(self) -> "Options":
        return _LiveOptions(**vars(self))


class _LiveOptions(Options):
    @property
    def may_invent(self) -> bool:
        """On a live system, hidden state is learned from histories instead, where it can be put to the test."""
        return False
