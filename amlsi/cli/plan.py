"""`amlsi-learn plan`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.cli.groups import OptionGroup
from amlsi.errors import counted

_EXPLAIN_SECONDS = 120
_IF_NO_PLAN = (
    "If the system can reach it, check that the problem has all the objects and facts that the preconditions need. Or "
    'a learned precondition is needless: `amlsi-learn explain DOMAIN LOGS` calls the unproved ones "open".'
)
_IF_NO_WAY = (
    "If the system can get there, the log may not show all that is true at its end: give a PROBLEM that says how it "
    "began, as `learn --write-problem` writes one. Or the way there was never taken in the logs that were learned from."
)


def plan(
    *,
    domain: o.DomainFile,
    problem: Annotated[Path | None, Argument(metavar="[PROBLEM]", help="A PDDL problem.")] = None,
    after: Annotated[str | None, Option(metavar="TRACE", help="Start where this log ends.")] = None,
    do: Annotated[
        str | None, Option(metavar="ACTION", help="End with this action accepted, in place of a goal.")
    ] = None,
    traces: Annotated[
        list[str] | None,
        Option(metavar="TRACE", help="What the domain was learned from, to name the steps that it does not prove."),
    ] = None,
    json: o.Json = None,
    options: o.ReadOptions,
    planning: Annotated[o.PlannerOptions, OptionGroup()],
) -> None:
    """Print a plan, one action a line.

    It uses Fast Downward, or ENHSP for numbers, and a small search of its own if they are missing or fail. It acts on
    no system. The exit status is 1 if no plan was found.

    \b
    Example:
      amlsi-learn plan domain.pddl problem.pddl --traces logs/
      amlsi-learn plan domain.pddl --after so-far.csv --do "ship o1"
    """
    from amlsi.cli.delivery import check_outputs, emit_json
    from amlsi.jobs.plans import PlanRequest, plan_job
    from amlsi.planning.planner import Planner, Status, planner_files
    from amlsi.watch import Watch

    check_outputs([json], [domain, problem, after, *(traces or ()), *planner_files(planning.planner)])
    planner = Planner(planning.planner, planning.planner_limit, planning.cache)
    with terminal.progress() as progress:
        watch = Watch(_EXPLAIN_SECONDS, progress)
        planned = plan_job(
            PlanRequest(domain, problem, after, do), traces or (), planner, options, watch, terminal.warn
        )
    (status, steps, trouble), name, leanings = planned
    if str(json) != "-":
        for action in steps:
            terminal.out(str(action))
    emit_json(json, planned.data)
    if status is Status.UNSOLVABLE:
        reason = f"shows that the domain cannot reach this {'action' if do else 'goal'} from this start"
        terminal.write(sys.stderr, ("No plan", "red"), f": {name} {reason}")
        terminal.say(_IF_NO_PLAN if problem else _IF_NO_WAY)
        raise Exit(1)
    if status is not Status.PLAN:
        advice = f" Raise --planner-limit, which is {planning.planner_limit} s." if status is Status.TIMEOUT else ""
        terminal.write(sys.stderr, ("No plan was found", "red"), f", though one may exist: {trouble}.{advice}")
        raise Exit(1)
    instead = f", since {trouble}" if trouble else ""
    terminal.say((f"A plan of {counted(len(steps), 'step')}", "bold"), f", by {name}{instead}")
    if leanings:
        terminal.warn("the logs do not settle these preconditions and effects, and the plan fails if one is wrong:")
        for line in terminal.shortened(list(map(str, leanings))):
            terminal.write(sys.stderr, f"  {line}")
    elif steps and leanings is None:
        terminal.say("To see which steps depend on what the logs do not settle, give the logs with --traces.")
    elif steps:
        terminal.say("No step depends on a precondition or an effect that the logs do not settle.")
