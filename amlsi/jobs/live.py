"""The jobs that act on a live system: exploring it, checking a domain on it, and reaching a goal."""

from dataclasses import replace

from amlsi.errors import InputError, NoDomainError
from amlsi.exploration.checking import Checker
from amlsi.exploration.exploring import Explored, Strategy, explore_system
from amlsi.exploration.hidden.checking import HistoryChecker, for_system
from amlsi.exploration.querying import Querying
from amlsi.exploration.reaching import Reacher
from amlsi.exploration.stopping import Stopped
from amlsi.exploration.targets import check_wording
from amlsi.formats.files import Account, Notify, ignore
from amlsi.formats.pddl.normal_names import normaliser
from amlsi.jobs.logs import adopt, check_plugins, learn_from, learn_with_constants_if_needed, verify_on
from amlsi.learning.known import read_known
from amlsi.model.alignment import aligned
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.splitting import only_declared
from amlsi.model.trace import operators_run
from amlsi.planning.planner import Planner
from amlsi.problem.options import Options
from amlsi.report.finished_job import FinishedJob
from amlsi.systems.inferred import InferredSystem
from amlsi.systems.protocol import System
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import UNEXPLAINED_SECONDS, CutShort, Watch


def explore_job(
    system: System, strategy: str, querying: Querying, options: Options, watch: Watch, notify: Notify = ignore
) -> FinishedJob:
    """If the system failed, the job has the best domain so far, and the error is in `explored`."""
    check_plugins(options)
    options = read_known(options, notify)
    with watch.bounded():
        explored = _explored(system, strategy, querying, options, watch, notify)
        known = options.believed
        if known and known.signature.has_histories and explored.model != for_system(known, explored.signature):
            notify("the system does not do what the --known domain says, so it was learned anew; `verify` shows where")
        return _learned_from(explored, options, watch)


def reach_job(
    system: System, goal: str | None, do: str | None, querying: Querying, options: Options, watch: Watch, notify: Notify
) -> FinishedJob:
    """The system is left in the goal state, if that was reached. It takes a `goal` or an action to `do`."""
    if (goal is None) == (do is None):
        raise InputError("give either --goal FORMULA or --do ACTION")
    check_plugins(options)
    if isinstance(system, InferredSystem):
        check_wording(goal, do, system)
    options, reacher = read_known(options, notify), Reacher(goal, do, Planner(seconds=10))
    with watch.bounded():
        explored = _explored(system, reacher, querying, options, watch, notify)
        if reacher.plan is not None:
            explored = replace(explored, stopped=Stopped.GOAL)
        if reacher.plan == () and not operators_run(explored.traces):  # the goal held from the start
            nothing = Domain.from_claims(explored.signature, [], [])
            job = verify_on(nothing, explored.traces, options, watch, notify)
            job.explored, job.checked = explored, None
        else:
            job = _learned_from(explored, options, watch)
    job.goal, job.plan, job.unobserved_in_goal = goal or do, reacher.plan, reacher.unobserved
    job.unknown_in_goal = reacher.unknown_name
    return job


def check_job(
    domain: Domain, system: System, querying: Querying, options: Options, watch: Watch, notify: Notify
) -> FinishedJob:
    """`verify` on a live system."""
    check_plugins(options)
    if (folder := querying.folder) is not None and any(folder.glob("*.trace")):
        raise InputError(f"{folder} holds walks already, and the system may have changed since; give an empty folder")
    domain = normaliser(domain.signature).domain(domain)
    checker = HistoryChecker(domain) if domain.signature.has_histories else Checker(domain)
    with watch.bounded():
        explored = _explored(system, checker, querying, options, watch, notify, domain.signature)
        if explored.error:
            raise explored.error
        if checker.difference:
            explored = replace(explored, stopped=Stopped.DIFFERENCE)
        with watch.overtime():
            if explored.by_history:
                ours = for_system(domain, explored.signature)
                traces = only_declared(ours.signature, explored.traces)
            else:
                ours, traces = aligned(domain, explored.signature, "the system"), explored.traces
            job = verify_on(ours, traces, _as_observed(options, explored), watch, notify)
    job.explored, job.difference = explored, checker.difference
    return job


def _explored(
    system: System,
    strategy: str | Strategy,
    querying: Querying,
    options: Options,
    watch: Watch,
    notify: Notify,
    expected: Signature | None = None,
) -> Explored:
    if not isinstance(system, SimulatedSystem):
        notify(Account("This acts on the real system: it tries any action, and resets it again and again."))
    explored = explore_system(system, strategy, querying, options, watch, notify, expected)
    for field in explored.left_out:
        notify(str(field))
    if not operators_run(explored.traces):  # there will be no summary to tell of these
        for warning in explored.wrapper_warnings:
            notify(warning)
    return explored


def _as_observed(options: Options, explored: Explored) -> Options:
    return options.for_exact_observations() if explored.is_exact else options


def _learned_from(explored: Explored, options: Options, watch: Watch) -> FinishedJob:
    if not operators_run(explored.traces):
        if watch.cut_short is CutShort.INTERRUPTED:
            raise KeyboardInterrupt
        if watch.cut_short:
            raise InputError("the time limit passed before any action had succeeded; raise --time-limit")
        raise explored.error or NoDomainError(
            f"all {explored.queries:,} queries were refused, so there is nothing to learn; "
            "raise --budget, or check the start state"
        )
    if explored.by_history and explored.model:
        job = adopt(explored.model, explored.traces, options, watch)
        job.explored, job.spare_constants = explored, explored.spare_constants
        return job
    if options.believed and options.believed.signature.has_histories:
        options = replace(options, known=None)
    # Of invented predicates, only `--strategy random` may leave the test to others.
    options = options if explored.held is None else options.for_live_system()
    tolerant = options.tolerant or isinstance(explored.error, NoDomainError)
    settings = replace(_as_observed(options, explored), tolerant=tolerant)
    is_hopeless = explored.is_unexplained or explored.clash or isinstance(explored.error, NoDomainError)
    with watch.overtime(), watch.limited(UNEXPLAINED_SECONDS if is_hopeless else None):
        try:
            if explored.inferred and explored.stopped is Stopped.GOAL:  # too early to have asked for special objects
                job = learn_with_constants_if_needed(explored.signature, explored.traces, settings, watch)
            else:
                job = learn_from(explored.signature, explored.traces, settings, watch, explored.model)
        except NoDomainError as error:
            if settings.tolerant:
                raise
            if not explored.clash:
                explored = replace(explored, stopped=Stopped.ERROR, error=explored.error or error)
            settings = replace(settings, tolerant=True)
            with watch.limited(UNEXPLAINED_SECONDS):
                job = learn_from(explored.signature, explored.traces, settings, watch, explored.model)
    assert job.learned is not None
    job.explored, job.spare_constants = explored, explored.spare_constants
    job.unproved = {} if job.domain.signature.has_histories else explored.unproved(job.learned.fit)
    return job
