"""`amlsi-learn evaluate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.cli.groups import OptionGroup


def evaluate(
    *,
    learned: Annotated[Path, Argument(metavar="LEARNED", help="The PDDL domain to measure.")],
    reference: Annotated[Path, Option(metavar="DOMAIN", help="The true domain.")],
    problems: Annotated[Path, Option(metavar="DIR", help="A folder of PDDL problems to plan for, or one.")],
    start: Annotated[
        Path | None, Option(metavar="PROBLEM", help="Where test walks begin; else the smallest problem.")
    ] = None,
    json: o.Json = None,
    planning: Annotated[o.PlannerOptions, OptionGroup()],
    seed: o.Seed = 0,
) -> None:
    """Measure a domain against a reference: do its plans work?

    \b
    Example:
      amlsi-learn evaluate learned.pddl --reference true.pddl --problems instances/
    """
    from amlsi.cli.delivery import check_outputs, emit_json
    from amlsi.evaluation.evaluating import evaluate_files
    from amlsi.formats.pddl.folders import pddl_paths
    from amlsi.planning.planner import Planner, planner_files

    check_outputs([json], [learned, reference, start, *planner_files(planning.planner), *pddl_paths(problems)])
    with terminal.progress() as progress:
        planner = Planner(planning.planner, planning.planner_limit, planning.cache)
        data = evaluate_files(learned, reference, problems, start, planner, seed, progress, terminal.warn)
    emit_json(json, data)
    if str(json) != "-":
        _show(data)


def _show(data: dict[str, Any]) -> None:
    for key in ("accuracy", "solved", "precondition_error", "effect_error", "syntactic_error"):
        terminal.out(
            (f"{key.replace('_', ' '):<24}", "bold"), "not measured" if data[key] is None else f"{data[key]:9.1f}%"
        )
    terminal.out(("\nOn fresh walks, each step from the true state:", "dim"))
    for key in ("possible_refused", "refusals_allowed", "wrong_states"):
        terminal.out((f"{key.replace('_', ' '):<24}", "bold"), f"{data[key]:9.2f}%")
    terminal.out((f"{'right':<24}", "bold"), (f"{'yes':>10}", "green") if data["right"] else (f"{'no':>10}", "red"))
    terminal.out((f"\n{'':<24}{'precision':>10}{'recall':>10}", "dim"))
    for part, precision in data["precision"].items():
        terminal.out(f"{part.replace('_', ' '):<24}{precision:9.1f}%{data['recall'][part]:9.1f}%")
    terminal.out(("\nProblems: ", "bold"), ", ".join(f"{count} {name}" for name, count in data["outcomes"].items()))
    for name, problem in data["problems"].items():
        if problem["outcome"] != "valid":
            terminal.out(f"  {name}: {problem['outcome']}{': ' * bool(problem['detail'])}{problem['detail']}")
    if data["left_out"]:
        terminal.out(
            "Left out, since the reference itself does not solve them in the limit: ", ", ".join(data["left_out"])
        )
    if data["missing_operators"]:
        terminal.out("Missing, and taken as always refused: ", ", ".join(data["missing_operators"]))
    terminal.out(
        ("\nDifferences from the reference (+ extra, - missing):", "bold"), "" if data["differences"] else " none"
    )
    for line in data["differences"]:
        terminal.out((f"  {line}", "yellow" if line.startswith("+") else "red"))
