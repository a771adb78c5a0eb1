"""Options that several commands share, alone or in groups. Each is declared once."""

from dataclasses import Field, dataclass, fields
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from amlsi.cli.groups import OptionGroup
from amlsi.problem.options import Needed, Options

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
    write_problem: Annotated[
        Path | None, Option(metavar="FILE", help="Write a PDDL problem to edit: the first start, and an empty goal.")
    ] = None


OutputFiles = Annotated[Outputs, OptionGroup()]


def _flag(option: Field[Any]) -> Any:
    metavar = option.metadata["metavar"]
    return Option(f"--{option.name.replace('_', '-')}", metavar=metavar, help=option.metadata["help"])


_FLAGS = {option.name: _flag(option) for option in fields(Options)}


def _up_to(stage: Needed, **defaults: object) -> OptionGroup:
    types = {option.name: option.metadata["as_flag"] for option in fields(Options) if option.metadata["as_flag"]}
    return OptionGroup(_FLAGS, types, defaults, [o.name for o in fields(Options) if o.metadata["needed"] <= stage])


LearnOptions = Annotated[Options, _up_to(Needed.LEARNING)]
EncodeOptions = Annotated[Options, _up_to(Needed.ENCODING)]
ReadOptions = Annotated[Options, _up_to(Needed.READING)]
VerifyOptions = Annotated[Options, _up_to(Needed.CHECKING)]
ExplainOptions = Annotated[Options, _up_to(Needed.CHECKING, time_limit=120)]

Seed = Annotated[int, _FLAGS["seed"]]
Observed = Annotated[float, Option(metavar="RATE", help="The share of atoms that the simulated sensor shows.")]
Noise = Annotated[float, Option(metavar="RATE", help="The share of shown atoms that the simulated sensor flips.")]


@dataclass(frozen=True)
class PlannerOptions:
    planner: Annotated[str | None, Option(metavar="PATH", help="fast-downward.py or enhsp.jar.")] = None
    planner_limit: Annotated[int, Option(metavar="SECONDS", help="Processor time for each plan.")] = 20
    cache: Annotated[str | None, Option(metavar="DIR", help="Keep plans here, not in the user's cache folder.")] = None
