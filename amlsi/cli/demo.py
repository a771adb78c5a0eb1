"""`amlsi-learn demo`."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import counted

if TYPE_CHECKING:
    from amlsi.model.domain import Claim, Domain

_COLUMN = 31


def demo(
    example: Annotated[str, Argument(metavar="[EXAMPLE]", help="cash-machine, airlock or warehouse.")] = "cash-machine",
    observed: o.Observed = 0.5,
    noise: o.Noise = 0.1,
    seed: o.Seed = 0,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the learned domain too.")
    ] = None,
    report: o.Report = None,
) -> None:
    """Learn a bundled black box, and show the result beside the truth.

    \b
    Example:
      amlsi-learn demo airlock --observed 0.25 --noise 0.2
    """
    from amlsi import examples
    from amlsi.cli.delivery import check_outputs, deliver, finish
    from amlsi.formats.pddl.reader import read_domain, read_problem
    from amlsi.jobs import learn_from
    from amlsi.learning.options import Options, check_choice
    from amlsi.systems.sensors import Sensor
    from amlsi.systems.walks import Sampling, random_walks
    from amlsi.watch import Watch

    check_choice("example", example, examples.SIMULATED)
    check_outputs([output, report], (examples.FOLDER / example).glob("*.pddl"))
    truth = read_domain(examples.FOLDER / example / "domain.pddl")
    problem = read_problem(examples.FOLDER / example / "problem.pddl", truth.signature)
    traces = random_walks(truth, problem, Sampling(sensor=Sensor(observed, noise), seed=seed, pruned=False))
    terminal.say(
        f"{len(traces)} random walks on a black box, seeing {observed:.0%} of its atoms with {noise:.0%} noise.\n"
    )
    options = Options(seed=seed, verify=True)
    with terminal.progress() as progress:
        outcome = learn_from(truth.signature, traces, options, Watch(None, progress))
    _show_beside(outcome.domain, truth)
    deliver(outcome, options, o.Outputs(output, report=report), print_domain=False)
    finish(outcome)


def _show_beside(learned: "Domain", truth: "Domain") -> None:
    from amlsi.evaluation.comparison import compare

    comparison = compare(learned, truth)
    terminal.out((f"{'':<17}{'learned':<{_COLUMN + 1}}truth", "bold"))
    for operator in truth.operators:
        name = operator.name
        for part, label in (("precondition", "needs"), ("effect", "makes")):
            sides = (_wrapped(domain, operator.name, part) for domain in (learned, truth))
            for ours, theirs in zip_longest(*sides, fillvalue=()):
                left = [(f"{claim.literal} ", "yellow" if claim in comparison.extra else "") for claim in ours]
                right = [(f"{claim.literal} ", "red" if claim in comparison.missing else "") for claim in theirs]
                padding = " " * (_COLUMN + 1 - sum(len(text) for text, _ in left))
                terminal.out((f"{name:<11}", "bold"), (f"{label:<6}", "dim"), *left, padding, *right)
                name = label = ""
    found = f"{len(comparison.shared)} of {len(comparison.shared | comparison.missing)} true literals found"
    wrong_effects = sum(claim.role.is_effect for claim in comparison.extra)
    extra = f"{counted(wrong_effects, 'extra effect')}, {counted(comparison.extra_preconditions, 'extra precondition')}"
    terminal.out("\n", (found, "green" if not comparison.missing and not wrong_effects else "yellow"), f"; {extra}.\n")


def _wrapped(domain: "Domain", operator: str, part: str) -> Iterator[list["Claim"]]:
    line: list[Claim] = []
    for claim in (c for c in domain.claims() if (c.operator, c.role.part) == (operator, part)):
        if line and sum(len(str(c.literal)) + 1 for c in (*line, claim)) > _COLUMN:
            yield line
            line = []
        line.append(claim)
    yield line
