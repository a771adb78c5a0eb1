"""`amlsi-learn demo`."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import counted

if TYPE_CHECKING:
    from amlsi.model.domain import Claim, Domain, Problem

_COLUMN = 31
_RULE_COLUMN = 38


def demo(
    example: Annotated[
        str,
        Argument(
            metavar="[EXAMPLE]", help="cash-machine, airlock, warehouse, projects (rules) or deliveries (numbers)."
        ),
    ] = "cash-machine",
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
    from amlsi.jobs.logs import learn_from
    from amlsi.problem.options import Options, check_choice
    from amlsi.systems.balanced_walks import LENGTH, balanced_walks
    from amlsi.systems.sensors import Sensor
    from amlsi.systems.walks import Sampling, random_walks
    from amlsi.watch import Watch

    check_choice("example", example, examples.SIMULATED + examples.BEYOND_STRIPS)
    check_outputs([output, report], (examples.FOLDER / example).glob("*.pddl"))
    truth = read_domain(examples.FOLDER / example / "domain.pddl")
    problem = read_problem(examples.FOLDER / example / "problem.pddl", truth.signature)
    if truth.is_strips:
        traces = random_walks(truth, problem, Sampling(sensor=Sensor(observed, noise), seed=seed, pruned=False))
    else:
        traces = balanced_walks(truth, [problem], Sampling(length=LENGTH, sensor=Sensor(observed, noise), seed=seed))
    terminal.say(
        f"{len(traces)} random walks on a black box, seeing {observed:.0%} of its atoms with {noise:.0%} noise.\n"
    )
    options = Options(seed=seed, verify=True)
    with terminal.progress() as progress:
        job = learn_from(truth.signature, traces, options, Watch(None, progress))
    _show_beside(job.domain, truth)
    if truth.is_strips:
        _show_literals_found(job.domain, truth)
    else:
        _show_behaviour(job.domain, truth, problem, seed)
    deliver(job, options, o.Outputs(output, report=report), print_domain=False)
    finish(job)


def _show_beside(learned: "Domain", truth: "Domain") -> None:
    from amlsi.evaluation.comparison import compare

    comparison = compare(learned, truth)
    width = _COLUMN if truth.is_strips and learned.is_strips else _RULE_COLUMN
    terminal.out((f"{'':<17}{'learned':<{width + 1}}truth", "bold"))
    for operator in truth.operators:
        name = operator.name
        for part, label in (("precondition", "needs"), ("effect", "makes")):
            sides = (_wrapped(domain, operator.name, part, width) for domain in (learned, truth))
            for ours, theirs in zip_longest(*sides, fillvalue=()):
                left = [(f"{text} ", "yellow" if claim in comparison.extra else "") for claim, text in ours]
                right = [(f"{text} ", "red" if claim in comparison.missing else "") for claim, text in theirs]
                padding = " " * (width + 1 - sum(len(text) for text, _ in left))
                terminal.out((f"{name:<11}", "bold"), (f"{label:<6}", "dim"), *left, padding, *right)
                name = label = ""


def _show_behaviour(learned: "Domain", truth: "Domain", problem: "Problem", seed: int) -> None:
    """Two spellings of a rule can mean the same, so counting literals would mislead."""
    from amlsi.evaluation.behaviour import behaviour, is_right, walks_for_testing

    shares = behaviour(learned, truth, walks_for_testing(truth, [problem], seed))
    verdict = ("Right", "green") if is_right(shares, learned, truth) else ("Not right", "yellow")
    errors = (
        f"{shares.possible_refused:g}% of possible actions refused, {shares.refusals_allowed:g}% of refusals allowed, "
        f"{shares.wrong_states:g}% wrong states"
    )
    terminal.out("\n", verdict, f" on fresh walks: {errors}.\n")


def _show_literals_found(learned: "Domain", truth: "Domain") -> None:
    from amlsi.evaluation.comparison import compare

    comparison = compare(learned, truth)
    found = f"{len(comparison.shared)} of {len(comparison.shared | comparison.missing)} true literals found"
    wrong_effects = sum(claim.role.is_effect for claim in comparison.extra)
    extra = f"{counted(wrong_effects, 'extra effect')}, {counted(comparison.extra_preconditions, 'extra precondition')}"
    terminal.out("\n", (found, "green" if not comparison.missing and not wrong_effects else "yellow"), f"; {extra}.\n")


def _wrapped(domain: "Domain", operator: str, part: str, width: int) -> Iterator[Sequence[tuple["Claim | None", str]]]:
    """Short claims share a line, and a long one takes several."""
    from amlsi.report.layout import lines_of

    line: list[tuple[Claim | None, str]] = []
    for claim in (c for c in domain.claims() if (c.operator, c.role.part) == (operator, part)):
        texts = lines_of(claim.literal, width - 1)
        if line and sum(len(text) + 1 for _, text in line) + len(str(claim.literal)) + 1 > width:
            yield line
            line = []
        if len(texts) == 1:
            line.append((claim, texts[0]))
        else:
            yield from ([(claim, text)] for text in texts)
    has_updates = part == "effect" and operator in domain.updates
    if line or not (has_updates or any((c.operator, c.role.part) == (operator, part) for c in domain.claims())):
        yield line
    if part == "effect":
        for update in domain.updates.get(operator, ()):
            yield from ([(None, text)] for text in lines_of(update, width - 1))
