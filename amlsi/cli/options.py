"""Options that several commands share, alone or in groups. Each is declared once."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Argument, Option

from amlsi.cli.groups import Group
from amlsi.learning.options import Options

Traces = Annotated[
    list[str], Argument(metavar="TRACE...", help="Trace files, folders of them, or - for standard input.")
]
DomainFile = Annotated[Path, Argument(metavar="DOMAIN", help="A PDDL domain.")]
SignatureFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="A PDDL domain, whose action bodies are ignored. Without it, one is inferred."),
]

Json = Annotated[Path | None, Option("--json", metavar="FILE", help="Write the result as JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report: one page that works offline.")]


class Outputs(NamedTuple):
    """The files that a job writes. `output` is for the domain."""

    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the domain here, not to standard output.")
    ] = None
    json: Json = None
    report: Report = None
    automaton: Annotated[Path | None, Option(metavar="FILE", help="Write the automaton as DOT.")] = None


OutputFiles = Annotated[Outputs, Group()]

# One entry for each field of `Options`, which gives the type and the default.
_LEARNING_FLAGS = {
    "preset": Option(
        metavar="NAME", help="default, paper, generation, simple, tabu-alone, no-pairwise, lso-nio or no-induction."
    ),
    "language": Option(metavar="NAME", help="auto goes beyond STRIPS where the data demands it; strips never does."),
    "refiner": Option(
        metavar="NAME", help="tabu; oracle to have it judge every neighbour; or maxsat for the exact optimum."
    ),
    "encoding": Option(metavar="NAME", help="A name from `encode --list`, or module:Class."),
    "objective": Option(metavar="NAME", help="likelihood, or paper (the default of the paper's presets)."),
    "solver": Option(metavar="NAME", help="A python-sat solver, such as minisat22, glucose4 or cadical195."),
    "assume_noise": Option(metavar="RATE", help="Take this noise rate instead of estimating it."),
    "closed_world": Option("--closed-world", help="Atoms that a state does not list are false."),
    "column": Option(
        metavar="ROLE=NAME",
        help="A table column's role: action, argument, walk, ok, failed, time, state or ignore. "
        "failed=NAME=WORD,WORD also lists the cells that mean a refusal.",
    ),
    "state": Option(metavar="before|after", help="Which state a table's row holds. By default the data decides."),
    "tolerant": Option("--tolerant", help="Recorded successes and refusals may be wrong too."),
    "seed": Option(metavar="N", help="The same input and seed give the same output."),
    "time_limit": Option(metavar="SECONDS", help="Stop then, with the best result so far."),
    "verify": Option("--verify", help="Cross-check the domain with MaxSAT."),
    "known": Option(metavar="FILE", help="A partial or doubtful domain, believed until the data clearly overrules it."),
}
# Only the library can be given an encoding's class, and typer repeats an option only if it is a list.
_LEARNING = Group(_LEARNING_FLAGS, types={"encoding": str, "column": list[str], "known": Path})
_FOR_READING = ("closed_world", "column", "state")
_FOR_ENCODING = ("language", *_FOR_READING, "encoding", "objective", "assume_noise")
_FOR_CHECKING = (*_FOR_ENCODING, "solver", "time_limit")

LearnOptions = Annotated[Options, _LEARNING]
EncodeOptions = Annotated[Options, replace(_LEARNING, only=_FOR_ENCODING)]
ReadOptions = Annotated[Options, replace(_LEARNING, only=_FOR_READING)]
VerifyOptions = Annotated[Options, replace(_LEARNING, only=_FOR_CHECKING)]
ExplainOptions = Annotated[Options, replace(_LEARNING, only=_FOR_CHECKING, defaults={"time_limit": 120})]

Seed = Annotated[int, _LEARNING_FLAGS["seed"]]
Observed = Annotated[float, Option(metavar="RATE", help="The share of atoms that the simulated sensor shows.")]
Noise = Annotated[float, Option(metavar="RATE", help="The share of shown atoms that the simulated sensor flips.")]


@dataclass(frozen=True)
class PlannerOptions:
    planner: Annotated[str | None, Option(metavar="PATH", help="fast-downward.py or enhsp.jar.")] = None
    planner_limit: Annotated[int, Option(metavar="SECONDS", help="Processor time for each plan.")] = 20
    cache: Annotated[str | None, Option(metavar="DIR", help="Keep plans here, not in the user's cache folder.")] = None
