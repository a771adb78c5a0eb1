"""`amlsi-learn explore`."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import BlackBoxError, InputError

if TYPE_CHECKING:
    from amlsi.systems import System


def explore(
    *,
    command: Annotated[
        str | None, Option(metavar='"PROGRAM ARGS"', help="A program that speaks JSON Lines. No shell is run.")
    ] = None,
    system: Annotated[
        str | None,
        Option(
            metavar="MODULE:FACTORY", help="A Python callable that returns a System, or a unified-planning simulator."
        ),
    ] = None,
    simulate: Annotated[
        tuple[Path, Path] | None, Option(metavar="DOMAIN PROBLEM", help="A simulated PDDL domain.")
    ] = None,
    start: Annotated[
        list[Path] | None, Option(metavar="PROBLEM", help="One more start state for --simulate. May be repeated.")
    ] = None,
    observed: o.Observed = 1.0,
    noise: o.Noise = 0.0,
    strategy: Annotated[str, Option(metavar="NAME", help="active, or the paper's random.")] = "active",
    budget: Annotated[int, Option(metavar="QUERIES", help="The most queries, those in --traces included.")] = 500,
    traces: Annotated[Path | None, Option(metavar="DIR", help="Keep each query here, and resume from here.")] = None,
    query_timeout: Annotated[float, Option(metavar="SECONDS", help="How long --command may take to answer.")] = 30,
    outputs: o.OutputFiles,
    options: o.LearnOptions,
) -> None:
    """Learn a domain by trying actions on a live system.

    \b
    Example:
      amlsi-learn explore --system amlsi.examples.library:Library --traces queries/ -o library.pddl
    """
    from amlsi.cli.delivery import check_outputs, deliver, finish
    from amlsi.jobs import explore_job
    from amlsi.systems.command import CommandSystem, files_named
    from amlsi.watch import Watch

    if sum(source is not None for source in (command, system, simulate)) != 1:
        raise InputError("give exactly one of --command, --system and --simulate")
    if simulate is None and (start or observed != 1 or noise != 0):
        raise InputError(
            "--start, --observed and --noise go with --simulate; to give the learner a rate, use --assume-noise"
        )
    inputs: list[Path | str] = [*(simulate or ()), *(start or ()), *files_named(command or "")]
    if traces is not None:
        _check_journal(traces, outputs, inputs)
    check_outputs(outputs, inputs)
    with ExitStack() as stack:
        black_box: System
        if simulate is not None:
            black_box = _simulated(simulate[0], [simulate[1], *(start or ())], observed, noise, options.seed)
        elif system is not None:
            black_box = _made_by(system)
        else:
            black_box = stack.enter_context(CommandSystem(command or "", query_timeout))
        watch = Watch(options.time_limit, stack.enter_context(terminal.progress()))
        outcome = explore_job(black_box, strategy, budget, traces, options, watch)
    deliver(outcome, options, outputs)
    if outcome.explored and outcome.explored.error:
        raise outcome.explored.error
    finish(outcome)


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


def _made_by(reference: str) -> "System":
    from amlsi.formats.references import load_reference
    from amlsi.systems.unified import UnifiedPlanningSystem

    factory = load_reference(reference)
    if not callable(factory):
        raise InputError(f'"{reference}" must be a class or a function that returns a system')
    try:
        made = factory()
    except Exception as error:  # the factory is the user's code, which may raise anything
        raise BlackBoxError(f"{reference} raised {type(error).__name__}: {error}") from error
    return UnifiedPlanningSystem(made) if hasattr(made, "get_initial_state") else cast("System", made)
