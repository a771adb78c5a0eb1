"""A plan by the best planner at hand, and the steps of it that the data does not vouch for."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from amlsi.errors import InputError
from amlsi.model.atoms import Action, as_lists
from amlsi.model.domain import Claim, Domain, Problem
from amlsi.model.simulator import Simulator
from amlsi.planning.planner import Answer, Planner, Status, enhsp_command, needs_numbers
from amlsi.planning.search import ground_actions, search_plan
from amlsi.planning.validation import plan_fault
from amlsi.watch import OutOfTimeError, Watch

OWN_SEARCH = "the built-in search"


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
    """The answer, and who gave it. An outside planner's plan is checked on our simulator."""
    if name := installed_planner(planner, domain, problem):
        answer = planner.solve(domain, problem)
        is_sound = answer.status is not Status.PLAN or plan_fault(domain, problem, answer.plan) is None
        if answer.status is not Status.ERROR and is_sound:
            return answer, name
    try:
        return search_plan(domain, problem, ground_actions(domain, problem), Watch(planner.seconds)), OWN_SEARCH
    except OutOfTimeError:
        return Answer(Status.TIMEOUT), OWN_SEARCH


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
