"""The job of `plan`: from a problem or from where a log ends, to a goal or to an action."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pyrsistent import pmap, pset

from amlsi.diagnosis.following import Follower, true_in
from amlsi.errors import InputError, counted, listed
from amlsi.formats.files import Account, Notify, PathLike
from amlsi.formats.loading import load_for_checking
from amlsi.formats.pddl.problems import read_problem_for
from amlsi.formats.pddl.reader import read_domain
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.jobs.logs import explain_job, verify_on
from amlsi.jobs.situations import end_of
from amlsi.model.atoms import Action, Literal
from amlsi.model.domain import Domain, Problem
from amlsi.model.meanings import meaning
from amlsi.model.numbers import values_of, with_values
from amlsi.model.outcomes import own_action
from amlsi.model.simulator import Simulator
from amlsi.model.splitting import by_outcome
from amlsi.model.trace import Trace, shows_state
from amlsi.planning import enabling
from amlsi.planning.planner import Answer, Planner, Status
from amlsi.planning.plans import Planned, find_plan, leanings
from amlsi.problem.options import Options
from amlsi.verification.standings import Standing
from amlsi.watch import Watch


class PlanRequest(NamedTuple):
    """The plan starts `after` a log, or as the `problem` does. It ends with the action to `do`, or in the goal."""

    domain: PathLike
    problem: PathLike | None
    after: PathLike | None = None
    do: str | None = None


def plan_job(
    request: PlanRequest, paths: Sequence[PathLike], planner: Planner, options: Options, watch: Watch, notify: Notify
) -> Planned:
    """With the traces that the domain was learned from, it also finds the steps that lean on open literals.

    The plan is of the system's own actions.
    """
    if request.problem is None and request.do is None:
        raise InputError("give a PROBLEM with a goal, or an action that the plan is to end with, as --do ACTION")
    domain = read_domain(request.domain, notify)
    planned = _planned(request, domain, paths, planner, options, watch, notify)
    plan = tuple(own_action(step, domain.signature) for step in planned.answer.plan)
    return planned._replace(answer=planned.answer._replace(plan=plan))


def _planned(
    request: PlanRequest,
    domain: Domain,
    paths: Sequence[PathLike],
    planner: Planner,
    options: Options,
    watch: Watch,
    notify: Notify,
) -> Planned:
    action = None if request.do is None else enabling.action_named(request.do, domain)
    problem, walk = _start(request, domain, options, watch, notify)
    if action:
        if problem.goals:
            notify("the problem's goal is set aside, since --do gives one")
        problem = enabling.problem_before(action, domain, problem)
    watch.report("planning")
    if action and (walk or request.problem is None):
        problem, answer, name = _among_any_objects(
            domain, problem, action, walk.actions() if walk else [], planner, notify
        )
    else:
        check_quantifiers(domain, problem.objects)
        answer, name = find_plan(planner, domain, problem)
    steps = answer.plan
    if action and answer.status is Status.PLAN:
        answer = answer._replace(plan=(*steps, enabling.last_step(action, domain, problem, steps)))
        if walk and request.problem is None:
            _warn_of_untold(domain, walk, answer.plan, notify)
    elif action:
        notify(_unmet(enabling.last_step(action, domain, problem, ()), domain, problem))
    if not (paths and answer.plan):
        return Planned(answer, name)
    job = explain_job(domain, paths, None, replace(options, verify=True), watch, notify)
    assert job.explanation is not None
    if not (rating := job.verdict.rating).passes:
        notify(f"on these traces the domain is {rating}, so the plan may fail; `amlsi-learn verify` says why")
    elif domain.signature.invented:
        notify(
            "the predicates are invented, so a step may also need a hidden fact that the logs seldom put to the test"
        )
    findings = job.explanation.findings + job.explanation.open_absent
    unsure = [item.claim for item in findings if item.standing not in (Standing.FORCED, Standing.PREFERRED)]
    whole = replace(problem, goal=pset(), goal_tests=()) if action else problem
    return Planned(answer, name, sorted(leanings(domain, whole, answer.plan, unsure)))


def _start(
    request: PlanRequest, domain: Domain, options: Options, watch: Watch, notify: Notify
) -> tuple[Problem, Trace | None]:
    """With the walk that leads there, if any. A problem beside a log says where the log began."""
    problem = Problem("plan", pmap(), frozenset(), pset())
    if request.problem is not None:
        problem = read_problem_for(request.problem, domain.signature, notify)
    if request.after is None:
        if request.problem is None and not domain.signature.starts_empty:
            raise InputError(
                "this domain does not say how its visible facts start; give a PROBLEM, as --write-problem writes one, "
                "or a log with --after"
            )
        return problem, None
    named, walks = load_for_checking(
        [request.after], domain, closed_world=options.closed_world, notify=notify, watch=watch, layout=options.layout
    )
    if walks[1:]:
        notify(f"{request.after} has {counted(len(walks), 'walk')}; the plan starts where the last one ends")
    walk = walks[-1].pieces()[-1]
    walk = replace(walk, objects=walk.objects.update(problem.objects))
    is_all_invented = len(named.signature.invented) == len(named.signature.predicates)
    is_plain = named.is_strips and not named.signature.outcomes
    if is_all_invented and is_plain and not shows_state([walk]):  # far quicker on a long log
        follower = Follower(named, from_start=len(walks[-1].pieces()) == 1)
        start, denies, allows = follower.follow(walk)
        told = follower.told_after(walk)
        end, fits = true_in(dict.fromkeys(problem.init, True) | start | told), not (denies or allows)
    else:
        job = verify_on(named, [walk], options, watch, notify)
        first = with_values(frozenset(problem.init | job.starts[0]), values_of(problem.init))
        named, (walk,) = by_outcome(named, [walk])
        end, fits = end_of(named, walk, first), job.tally.perfect
    if not fits:
        notify("that walk breaks the domain, so the plan may fail; `amlsi-learn verify` says where")
    return replace(problem, objects=walk.objects, init=end), walk


def _among_any_objects(
    domain: Domain, problem: Problem, action: Action, history: Sequence[Action], planner: Planner, notify: Notify
) -> tuple[Problem, Answer, str]:
    """If its objects do not suffice, new ones may. Among only some of them, no search proves that there is no plan."""
    all_objects = len(problem.objects)
    if is_narrowed := all_objects > enabling.MOST_OBJECTS:
        problem = enabling.among_few(problem, action, history)
        notify(
            Account(f"Planning with {len(problem.objects):,} of {all_objects:,} objects: those nearest to the action")
        )
    check_quantifiers(domain, problem.objects)
    answer, name = find_plan(planner, domain, problem)
    if answer.status is Status.UNSOLVABLE and (wider := enabling.with_new_objects(problem, domain)) != problem:
        problem, (answer, name) = wider, find_plan(planner, domain, wider)
    if answer.status is Status.UNSOLVABLE and is_narrowed:
        answer = Answer(Status.NOT_FOUND, message=f"{name} shows that there is none among the objects that were used")
    return problem, answer, name


def _warn_of_untold(domain: Domain, walk: Trace, plan: Sequence[Action], notify: Notify) -> None:
    """An invented atom that the log does not tell was taken to be false."""
    follower, guessed = Follower(domain), []
    told = follower.told_after(walk)
    for action in plan:
        _, needs, leaves = follower.body(action)
        guessed += [need.atom for need in needs if need.untold is None and need.atom not in told]
        told |= leaves
    if guessed:
        notify(f"the log does not tell {listed(guessed, most=4)}, and the plan takes that to be false")


def _unmet(action: Action, domain: Domain, problem: Problem) -> str:
    unmet = Simulator(domain, problem.objects).unmet(action, problem.init)
    names = dict.fromkeys(need.atom.predicate for need in unmet if isinstance(need, Literal))
    meanings = [meaning(domain, name) for name in names if name in domain.signature.invented_named]
    return "\n  ".join([f"{action} needs {listed(unmet)}, which does not hold now", *meanings])
