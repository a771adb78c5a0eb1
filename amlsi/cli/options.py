"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amlsi.cli import terminal


def _set_quiet(quiet: bool) -> bool:
    terminal.settings.quiet |= quiet
    return quiet


Quiet = Annotated[bool, Option("--quiet", "-q", callback=_set_quiet, help="No progress and no summary.")]

Traces = Annotated[
    list[str], Argument(metavar="TRACE...", help="Trace files, folders of them, or - for standard input.")
]
DomainFile = Annotated[Path, Argument(metavar="DOMAIN", help="A PDDL domain.")]
SignatureFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="A PDDL domain, whose action bodies are ignored. Without it, one is inferred."),
]

Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write the domain here, not to standard output.")
]
Json = Annotated[Path | None, Option("--json", metavar="FILE", help="Write the result as JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report: one page that works offline.")]
AutomatonFile = Annotated[Path | None, Option(metavar="FILE", help="Write the automaton as DOT.")]

Preset = Annotated[
    str,
    Option(
        metavar="NAME", help="default, paper, generation, simple, tabu-alone, no-pairwise, lso-nio or no-induction."
    ),
]
Refiner = Annotated[str, Option(metavar="NAME", help="tabu, or maxsat for the exact optimum.")]
Encoding = Annotated[str, Option(metavar="NAME", help="A name from `encode --list`, or module:Class.")]
Objective = Annotated[
    str | None, Option(metavar="NAME", help="likelihood, or paper (the default of the paper's presets).")
]
Solver = Annotated[
    str | None, Option(metavar="NAME", help="A python-sat solver, such as minisat22, glucose4 or cadical195.")
]
AssumeNoise = Annotated[float | None, Option(metavar="RATE", help="Take this noise rate instead of estimating it.")]
ClosedWorld = Annotated[bool, Option("--closed-world", help="Atoms that a state does not list are false.")]
Tolerant = Annotated[bool, Option("--tolerant", help="Recorded successes and refusals may be wrong too.")]
Seed = Annotated[int, Option(metavar="N", help="The same input and seed give the same output.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop then, with the best result so far.")]
Verify = Annotated[bool, Option("--verify", help="Cross-check the domain with MaxSAT.")]

Observed = Annotated[float, Option(metavar="RATE", help="The share of atoms that the simulated sensor shows.")]
Noise = Annotated[float, Option(metavar="RATE", help="The share of shown atoms that the simulated sensor flips.")]

PlannerPath = Annotated[
    str | None, Option("--planner", metavar="PATH", help="fast-downward.py, if not the `planner` extra's.")
]
PlannerLimit = Annotated[int, Option(metavar="SECONDS", help="Processor time for each plan.")]
PlanCache = Annotated[
    str | None, Option("--cache", metavar="DIR", help="Keep plans here, not in the user's cache folder.")
]
