"""All the measures of one learned domain, as result JSON."""

from pathlib import Path
from typing import Any

from amlsi.errors import InputError, counted
from amlsi.evaluation.accuracy import OUTCOMES, try_plans
from amlsi.evaluation.behaviour import behaviour, costs_like, is_right, walks_for_testing
from amlsi.evaluation.comparison import (
    PART_NAMES,
    compare,
    type_differences,
    update_differences,
    with_parameter_types,
)
from amlsi.evaluation.error_rates import error_rates, held_out_walks
from amlsi.formats.files import Notify
from amlsi.formats.pddl.folders import problem_files
from amlsi.formats.pddl.problems import parse_problem_for, read_problem_for
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.model.alignment import aligned
from amlsi.model.domain import Domain, Problem
from amlsi.model.renaming import Renamer, declared_names
from amlsi.planning.planner import Planner
from amlsi.planning.validation import plan_fault
from amlsi.watch import Progress

FORMAT = 1


def evaluate_files(
    learned_path: Path,
    reference_path: Path,
    folder: Path,
    start: Path | None,
    planner: Planner,
    seed: int,
    report: Progress,
    notify: Notify,
) -> dict[str, Any]:
    reference, as_written = read_domain(reference_path, notify), read_domain(learned_path, notify)
    as_written = _named_like(as_written, reference)
    reference = costs_like(reference, as_written)
    learned = aligned(as_written, reference.signature)
    if as_written.signature.types == reference.signature.types:
        planned = with_parameter_types(learned, as_written)
    else:
        notify("the two domains have different types; the learned operators are measured under the reference's")
        planned = learned
    problems = _problems(folder, reference, notify)
    planner.check(reference, learned)
    report("test walks")
    smallest = min(problems.values(), key=lambda problem: len(problem.objects))
    first = read_problem_for(start, reference.signature) if start else smallest
    for problem in (first, *problems.values()):
        check_quantifiers(learned, problem.objects)
    precondition_error, effect_error = error_rates(learned, held_out_walks(reference, first, seed), first.objects)
    shares = behaviour(learned, reference, walks_for_testing(reference, list(problems.values()), seed))
    comparison, planning = compare(learned, reference), try_plans(planned, reference, problems, planner, report)
    scores = {name: comparison.precision_and_recall(role) for role, name in PART_NAMES.items()}
    return {
        "format": FORMAT,
        "precondition_error": round(precondition_error, 2),
        "effect_error": round(effect_error, 2),
        "syntactic_error": round(comparison.syntactic_error, 2),
        **shares._asdict(),
        "right": is_right(shares, learned, reference),
        **planning.figures(),
        "precision": {name: round(precision, 2) for name, (precision, _) in scores.items()},
        "recall": {name: round(recall, 2) for name, (_, recall) in scores.items()},
        "outcomes": {outcome: planning.count(outcome) for outcome in OUTCOMES},
        "problems": {
            name: {"outcome": outcome, "detail": detail} for name, (outcome, detail) in planning.outcomes.items()
        },
        "left_out": planning.left_out,
        "missing_operators": learned.missing,
        "differences": type_differences(planned, reference)
        + comparison.lines()
        + update_differences(learned, reference),
    }


def _named_like(learned: Domain, reference: Domain) -> Domain:
    """Of the two spellings of a renamed name, take the one that the reference has."""
    names = set(declared_names(reference.signature))
    wanted = [r for r in learned.signature.renamed if (r.kind, r.written) in names and (r.kind, r.own) not in names]
    return Renamer.to_written(wanted).domain(learned) if wanted else learned


def _problems(folder: Path, reference: Domain, notify: Notify) -> dict[str, Problem]:
    problems = {
        Path(text.source).name: parse_problem_for(text, reference.signature, notify) for text in problem_files(folder)
    }
    for problem in problems.values():
        check_quantifiers(reference, problem.objects)
    if not problems:
        cause = f"no problems in {folder}" if folder.exists() else f"{folder} does not exist"
        raise InputError(f"{cause}; --problems takes a problem, or a folder of .pddl files")
    if trivial := [name for name, problem in problems.items() if plan_fault(reference, problem, []) is None]:
        notify(f"the goal holds from the start in {counted(len(trivial), 'problem')}, such as {trivial[0]}")
    return problems
