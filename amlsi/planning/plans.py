"""A plan by the best planner at hand, and the steps of it that the data does not vouch for."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from amlsi.errors import InputError
from amlsi.model.atoms import Action, as_lists
from amlsi.model.domain import Claim, Domain, Problem
from amlsi.model.simulator import Simulator
from amlsi.planning.planner import Answer, Planner, Status, enhsp_command, needs_numbers
from amlsi.planning.search import ground_actions, is_plainly_unsolvable, search_plan
from amlsi.planning.validation import plan_fault
from amlsi.watch import OutOfTimeError, Watch

OWN_SEARCH = "the built-in search"
_SECOND_OPINION_SECONDS = 1
"""Fast Downward's proof cannot be checked, but a plan would refute it. So our own search has a short look for one."""

_after_failure: dict[tuple[Planner, str, Domain, Problem], tuple[Answer, str]] = {}
"""What came of each problem that an outside planner gave no plan for. Benchmarks pose the same ones again and again.

It is never written to disk, since a failure may be due to a busy machine or a broken installation.
"""


class Leaning(NamedTuple):
    """The plan fails if the system differs from the domain in this claim, which the domain `has` or lacks."""

    step: int
    action: Action
    claim: Claim
    has: bool

    def __str__(self) -> str:
        what = f"{self.claim.role.part} {self.claim.literal}"
        return f"step {self.step}, {self.action}, counts on {'the' if self.has else 'there being no'} {what}"


class Planned(NamedTuple):
    """`leanings` is None if no traces were given."""

    answer: Answer
    planner: str
    leanings: list[Leaning] | None = None

    @property
    def data(self) -> dict[str, Any]:
        leaning = [
            {
                "step": step,
                "action": claim.operator,
                "part": claim.role.part,
                "literal": str(claim.literal),
                "in_domain": has,
            }
            for step, _, claim, has in self.leanings or ()
        ]
        plan = as_lists(self.answer.plan) if self.answer.status is Status.PLAN else None
        return {
            "format": 1,
            "status": self.answer.status.value,
            "planner": self.planner,
            "plan": plan,
            "leans_on": None if self.leanings is None else leaning,
        }


def installed_planner(planner: Planner, domain: Domain, problem: Problem) -> str | None:
    """The name of the one that `planner` would call, if it is there. A path that was given must be right."""
    is_numeric = needs_numbers(domain, problem)
    try:
        enhsp_command(planner.path) if is_numeric else planner.driver()
    except InputError:
        if planner.path is not None:
            raise
        return None
    return "ENHSP" if is_numeric else "Fast Downward"


def find_plan(planner: Planner, domain: Domain, problem: Problem) -> tuple[Answer, str]:
    """The answer, and who gave it. A plan works on our simulator, and only a complete search says that none exists."""
    name = installed_planner(planner, domain, problem)
    if is_plainly_unsolvable(domain, problem):
        return Answer(Status.UNSOLVABLE), OWN_SEARCH
    if name is None:
        return _searched(domain, problem, planner.seconds), OWN_SEARCH
    key = planner, name, domain, problem
    if key in _after_failure:
        return _after_failure[key]
    theirs = planner.solve(domain, problem)
    if theirs.status is Status.PLAN:
        return theirs, name
    outcome = _taken_over(theirs, name, domain, problem, planner.seconds)
    if theirs.status is not Status.ERROR:  # a crash is tried again
        _after_failure[key] = outcome
    return outcome


def _taken_over(theirs: Answer, name: str, domain: Domain, problem: Problem, seconds: int) -> tuple[Answer, str]:
    """What follows an outside planner's failure."""
    failure = f"{name} {theirs.message}"
    # Fast Downward is exact, and far quicker than our search. ENHSP rounds, and so may run past the goal for ever.
    if theirs.status is Status.TIMEOUT and not needs_numbers(domain, problem):
        return Answer(Status.TIMEOUT, message=failure), name
    if theirs.status is Status.UNSOLVABLE:
        ours = _searched(domain, problem, _SECOND_OPINION_SECONDS)
        return (ours._replace(message=failure), OWN_SEARCH) if ours.status is Status.PLAN else (theirs, name)
    ours = _searched(domain, problem, seconds)
    if ours.status in (Status.PLAN, Status.UNSOLVABLE):
        return ours._replace(message=failure), OWN_SEARCH
    status = Status.ERROR if theirs.status is Status.ERROR else ours.status
    return Answer(status, message=f"{failure}, and {ours.message}"), OWN_SEARCH


def _searched(domain: Domain, problem: Problem, seconds: int) -> Answer:
    watch = Watch(seconds)
    try:
        return search_plan(domain, problem, ground_actions(domain, problem), watch)
    except OutOfTimeError:
        if watch.elapsed < seconds:
            raise  # it is the limit of the whole job
        return Answer(Status.TIMEOUT, message=f"{OWN_SEARCH} ran out of time")


def leanings(
    domain: Domain, problem: Problem, plan: Sequence[Action], open_claims: Iterable[Claim]
) -> Iterator[Leaning]:
    """Each open claim is turned round in turn.

    If the plan then fails, the first step that goes otherwise leans on it.
    """
    claims, used = set(domain.claims()), {action.name for action in plan}
    for claim in (claim for claim in open_claims if claim.operator in used):
        other = Domain.from_claims(domain.signature, domain.operator_named, claims ^ {claim}, domain.updates)
        if plan_fault(other, problem, plan) is None:
            continue
        ours, theirs, state = Simulator(domain, problem.objects), Simulator(other, problem.objects), problem.init
        for step, action in enumerate(plan, 1):
            after = ours.apply(action, state)
            if not theirs.allows(action, state) or theirs.apply(action, state) != after:
                yield Leaning(step, action, claim, claim in claims)
                break
            state = after
