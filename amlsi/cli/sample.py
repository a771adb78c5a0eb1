"""`amlsi-learn sample`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import InputError, counted


def sample(
    domain: o.DomainFile,
    problem: Annotated[Path, Argument(metavar="PROBLEM", help="A PDDL problem: the objects and the start.")],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="One trace file a walk goes here.")],
    walks: Annotated[int, Option(metavar="N", help="The number of walks.")] = 30,
    length: Annotated[
        str | None, Option(metavar="MIN:MAX", help="The number of actions in a walk: 10:20, or 20:40 if balanced.")
    ] = None,
    walker: Annotated[
        str, Option(metavar="NAME", help="paper, or balanced: operators in equal shares, and near misses as refusals.")
    ] = "paper",
    observed: o.Observed = 1.0,
    noise: o.Noise = 0.0,
    gauge: Annotated[
        float, Option(metavar="RATE", help="The usual error on every reading of a number, as a share of its value.")
    ] = 0.0,
    seed: o.Seed = 0,
    menu: Annotated[
        str, Option(metavar="NAME", help="pruned leaves out what static facts forbid; all does not.")
    ] = "pruned",
) -> None:
    """Record random walks on a simulated domain.

    \b
    Example:
      amlsi-learn sample domain.pddl problem.pddl -o walks/ --observed 0.25 --noise 0.2
    """
    from amlsi.cli.overwriting import check_outputs
    from amlsi.formats.pddl.problems import read_problem_for
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.formats.traces.files import write_walks
    from amlsi.model.trace import operators_run
    from amlsi.problem.options import check_choice
    from amlsi.systems.balanced_walks import LENGTH, balanced_walks
    from amlsi.systems.sensors import Sensor
    from amlsi.systems.simulated import SimulatedSystem
    from amlsi.systems.walks import Sampling, random_walks

    check_choice("menu", menu, ("pruned", "all"))
    check_choice("walker", walker, ("paper", "balanced"))
    if length is None:
        length = "{}:{}".format(*(LENGTH if walker == "balanced" else Sampling().length))
    bounds = re.fullmatch(r"(\d{1,9})(?::(\d{1,9}))?", length)
    if bounds is None:
        raise InputError(f'--length must be a number or a range such as 10:20, not "{length}"')
    sampling = Sampling(
        walks, (int(bounds[1]), int(bounds[2] or bounds[1])), Sensor(observed, noise, gauge), seed, menu == "pruned"
    )
    check_outputs(sorted(output.glob("walk-*.trace")), [domain, problem])
    truth = read_domain(domain, terminal.warn)
    with terminal.progress() as progress:
        progress("sampling")
        start = read_problem_for(problem, truth.signature, terminal.warn)
        traces = random_walks(truth, start, sampling) if walker == "paper" else balanced_walks(truth, [start], sampling)
        write_walks(output, traces)
    outcomes = [attempt.ok for trace in traces for attempt in trace.attempts()]
    sizes = f"{counted(outcomes.count(True), 'action')} and {counted(outcomes.count(False), 'refusal')}"
    terminal.say(f"Wrote {counted(walks, 'walk')} to {output}, with {sizes}")
    if not SimulatedSystem(truth, [start], sampling.sensor, pruned=sampling.pruned and walker == "paper").watches_all:
        terminal.warn(
            "this problem has too many atoms to list, so a state shows only those that have been true and those of "
            "the last action's objects; if nothing is hidden or flipped, learn with --closed-world"
        )
    if unused := sorted(truth.operator_named.keys() - operators_run(traces)):
        terminal.warn(
            f"no walk ran {', '.join(unused)}, so {'they' if unused[1:] else 'it'} cannot be learned from this sample; "
            "try more or longer walks, or another problem"
        )
