"""The options that name a live system, for `explore`, `reach` and `verify`."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.cli.groups import OptionGroup
from amlsi.errors import InputError
from amlsi.exploration.querying import BUDGET, BUDGET_FOR_HISTORIES, BUDGET_FOR_INFERRED, TIMEOUT, Querying

if TYPE_CHECKING:
    from amlsi.systems import System


@dataclass(frozen=True)
class Live:
    command: Annotated[
        str | None, Option(metavar='"PROGRAM ARGS"', help="A program that speaks JSON Lines. No shell is run.")
    ] = None
    system: Annotated[
        str | None,
        Option(metavar="MODULE:CLASS", help="A Python class, or a function that returns a system."),
    ] = None
    simulate: Annotated[tuple[Path, Path] | None, Option(metavar="DOMAIN PROBLEM", help="A simulated PDDL domain.")] = (
        None
    )
    start: Annotated[
        list[Path] | None, Option(metavar="PROBLEM", help="One more start state for --simulate. May be repeated.")
    ] = None
    observed: o.Observed = 1.0
    noise: o.Noise = 0.0
    budget: Annotated[
        int | None,
        Option(
            metavar="QUERIES",
            help=f"The most queries, those in --traces included. Else {BUDGET_FOR_INFERRED:,}, or {BUDGET} with a PDDL "
            f"signature, or {BUDGET_FOR_HISTORIES:,} with hidden state or replies.",
        ),
    ] = None
    repeats: Annotated[bool, Option("--repeats", help="Also try actions that name one object twice.")] = False
    journal: Annotated[
        Path | None,
        Option("--traces", metavar="DIR", help="Keep each query here. `explore` and `reach` resume from here."),
    ] = None
    query_timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long --command, or a coroutine, may take to answer.")
    ] = TIMEOUT

    @property
    def querying(self) -> Querying:
        return Querying(self.budget, self.journal, self.repeats)

    def check(self, outputs: Sequence[Path | None], *more_inputs: Path | str | None) -> None:
        """Before the first query."""
        from amlsi.cli.overwriting import check_outputs
        from amlsi.systems.command import files_named

        if sum(source is not None for source in (self.command, self.system, self.simulate)) != 1:
            raise InputError("give exactly one of --command, --system and --simulate")
        if self.simulate is None and (self.start or self.observed != 1 or self.noise != 0):
            raise InputError(
                "--start, --observed and --noise go with --simulate; to give the learner a rate, use --assume-noise"
            )
        inputs = [
            *(self.simulate or ()),
            *(self.start or ()),
            *files_named(self.command or ""),
            *filter(None, more_inputs),
        ]
        if self.journal is not None:
            _check_journal(self.journal, outputs, inputs)
        check_outputs(outputs, inputs)

    @contextmanager
    def opened(self, seed: int) -> Iterator["System"]:
        from amlsi.systems.opening import opened

        if self.simulate is not None:
            domain, problem = self.simulate
            yield _simulated(domain, [problem, *(self.start or ())], self.observed, self.noise, seed)
        else:
            with opened(self.command if self.system is None else _factory(self.system), self.query_timeout) as system:
                yield system


LiveOptions = Annotated[Live, OptionGroup()]


def _check_journal(folder: Path, outputs: Sequence[Path | None], inputs: Sequence[Path | str]) -> None:
    """The files in --traces are outputs of this run, and inputs of the next."""
    from amlsi.cli.overwriting import check_outputs

    signature = folder / "signature.pddl"
    if any(os.path.realpath(path) == os.path.realpath(signature) for path in inputs):
        raise InputError(f"{signature} is an input, and would be overwritten; give --traces a folder of its own")
    for path in filter(None, outputs):
        real = Path(os.path.realpath(path))
        if real.suffix == ".trace" and str(real.parent) == os.path.realpath(folder):
            raise InputError(f"{path} would count as one of the walks in --traces; choose another name for the output")
    check_outputs(outputs, [folder, signature])


def _simulated(domain: Path, problems: list[Path], observed: float, noise: float, seed: int) -> "System":
    from amlsi.formats.pddl.problems import read_problem_for
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.systems.sensors import Sensor
    from amlsi.systems.simulated import SimulatedSystem

    truth = read_domain(domain, terminal.warn)
    starts = [read_problem_for(problem, truth.signature, terminal.warn) for problem in problems]
    return SimulatedSystem(truth, starts, Sensor(observed, noise), seed)


def _factory(reference: str) -> object:
    from amlsi.formats.references import load_reference

    with redirect_stdout(sys.stderr):  # standard output has the domain
        factory = load_reference(reference)
    if not (callable(factory) or hasattr(factory, "reset")):
        raise InputError(f'"{reference}" must be a class or a function that returns a system')
    return factory
