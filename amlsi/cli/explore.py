"""`amlsi-learn explore` and `amlsi-learn reach`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.cli.live import LiveOptions

if TYPE_CHECKING:
    from amlsi.report.finished_job import FinishedJob


def explore(
    *,
    live: LiveOptions,
    strategy: Annotated[str, Option(metavar="NAME", help="active, or the paper's random.")] = "active",
    outputs: o.OutputFiles,
    options: o.LearnOptions,
) -> None:
    """Learn a domain from a live system.

    It tries any action and resets the system again and again, so give it a copy that you can afford to change.

    \b
    Example:
      amlsi-learn explore --system amlsi.examples.lending:Lending --traces queries/ -o lending.pddl
    """
    from amlsi.cli.delivery import deliver
    from amlsi.jobs.live import explore_job
    from amlsi.watch import Watch

    live.check(outputs, options.known_file)
    with live.opened(options.seed) as system, terminal.progress() as progress:
        watch = Watch(options.time_limit, progress)
        job = explore_job(system, strategy, live.querying, options, watch, terminal.warn)
    deliver(job, options, outputs)
    _finish(job)


def reach(
    *,
    goal: Annotated[
        str | None, Option(metavar="FORMULA", help='A PDDL goal, such as "(and (on a b) (clear a))".')
    ] = None,
    do: Annotated[str | None, Option(metavar="ACTION", help="Have this action accepted, in place of a goal.")] = None,
    live: LiveOptions,
    strategy: Annotated[str, Option(metavar="NAME", help="Only active can aim at a goal.")] = "active",
    outputs: o.OutputFiles,
    options: o.LearnOptions,
) -> None:
    """Get a live system into a state, or to accept an action, learning as much as that takes.

    It tries any action and resets the system again and again, so give it a copy that you can afford to change.
    It prints the actions since the last reset, and -o gets the domain. The exit status is 1 if the goal is not reached,
    or if a domain is asked for and is known to be wrong.

    \b
    Example:
      amlsi-learn reach --system amlsi.examples.lending:Lending --goal "(lent atlas ann)"
      amlsi-learn reach --system amlsi.examples.protocols:CashMachine --do withdraw
    """
    from amlsi.cli.delivery import deliver
    from amlsi.jobs.live import reach_job
    from amlsi.problem.options import check_choice
    from amlsi.watch import Watch

    check_choice("strategy", strategy, ["active"])
    live.check(outputs, options.known_file)
    with live.opened(options.seed) as system, terminal.progress() as progress:
        watch = Watch(options.time_limit, progress)
        job = reach_job(system, goal, do, live.querying, options, watch, terminal.warn)
    if "-" not in map(str, outputs):
        for action in job.plan or ():
            terminal.out(str(action))
    deliver(job, options, outputs, print_domain=False)
    if job.plan is None or any(outputs):  # else the model was only a means, and nothing has been said of it
        _finish(job)


def _finish(job: "FinishedJob") -> None:
    from amlsi.cli.delivery import finish

    if job.explored and job.explored.error and job.plan is None:
        raise job.explored.error
    finish(job)
