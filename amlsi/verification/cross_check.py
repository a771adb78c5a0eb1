"""Verifying a domain: does it fit the traces, and does MaxSAT know a better one?"""

from dataclasses import dataclass, replace

from amlsi.diagnosis.verdicts import Grounds
from amlsi.errors import InternalError
from amlsi.model.atoms import State
from amlsi.model.domain import Claim, Domain
from amlsi.problem.clauses.formula import Model
from amlsi.problem.problem import LearningProblem
from amlsi.problem.space import SearchSpace
from amlsi.problem.task import Task
from amlsi.search.maxsat import MaxSat
from amlsi.search.preconditions import choose_preconditions
from amlsi.verification.judgement import Judgement, judge
from amlsi.watch import Watch

MAXSAT_SECONDS = 60
"""On noisy logs with unknown starts, a proof can be out of reach, and bounds are better than no answer."""


@dataclass(frozen=True)
class Bounds:
    """What MaxSAT found out about the optimum. `upper` is the cost of its best domain, if it found one.

    Once it has `finished`, that domain is `best`. `search` is kept,
    since it can tell which literals the other optimal domains have.
    """

    lower: int | None
    upper: int | None
    best: Domain | None
    finished: bool
    search: MaxSat | None

    @property
    def optimum(self) -> int | None:
        return self.upper if self.finished else None


@dataclass(frozen=True)
class Checked:
    """`task` is the one that `learn` would search, and gives the `cost`. `judgement` rests on no guessed start."""

    domain: Domain
    task: Task
    judgement: Judgement
    cost: int
    bounds: Bounds | None = None

    @property
    def grounds(self) -> Grounds:
        """Those of the recorded outcomes and the cost."""
        bounds, judgement = self.bounds, self.judgement
        is_beaten = None
        if bounds and bounds.finished:
            is_beaten = bounds.upper is not None and bounds.upper < self.cost
        return Grounds(
            fits=judgement.tally.perfect or (False if judgement.final else None),
            space=self.task.space.name,
            too_many_slots=self.task.space.too_many,
            ran_maxsat=bounds is not None,
            is_beaten=is_beaten,
            must_pass=True,
        )

    def differences(self) -> tuple[list[Claim], list[Claim]]:
        """What a better domain has more, and less. Operators that never ran do not count."""
        best = self.bounds and self.bounds.optimum is not None and self.bounds.best
        if not best or (self.grounds.fits and not self.grounds.is_beaten):
            return [], []
        ours = {claim for claim in self.domain.claims() if claim.operator in self.task.evidence.ran}
        return sorted(set(best.claims()) - ours), sorted(ours - set(best.claims()))


def cross_check(domain: Domain, problem: LearningProblem, watch: Watch, *, optimal: bool) -> Checked:
    """The problem is one that the domain was learned from, or is `given` in."""
    solver = problem.options.solver
    with watch.stage("judging"):
        task = problem.task
        judgement = judge(domain, _task_for_judging(domain, problem), problem.traces, solver, watch)
        cost = task.recount(domain, task.initial.states({}) if task.objective.guesses_starts else judgement.states)
    checked = Checked(domain, task, judgement, cost)
    return with_bounds(checked, solver, watch) if optimal else checked


def with_bounds(checked: Checked, solver: str | None, watch: Watch) -> Checked:
    if checked.task.space.too_many:
        return checked
    with watch.stage("maxsat"):
        return replace(checked, bounds=find_bounds(checked.task, solver, watch, MAXSAT_SECONDS))


def _task_for_judging(domain: Domain, problem: LearningProblem) -> Task:
    """One with slots for just the domain's operators, in which every start that is in doubt stays open."""
    task = problem.task
    if task.space.of_operator.keys() == domain.operator_named.keys() and not task.initial.guessed:
        return task
    space = SearchSpace(problem.signature, domain.operator_named, domain)
    return replace(problem, options=replace(problem.options, objective="likelihood")).task_in(space)


def find_bounds(task: Task, solver: str | None, watch: Watch, default_seconds: float | None = None) -> Bounds:
    search, bounds = None, None
    with watch.limited(default_seconds), watch.stoppable():
        search = MaxSat(task.theory.formula, task.cost_function, solver, watch)
        found = search.minimise()
        optimum, best = (None, None) if found is None else (found[0], _domain_of(task, *found))
        bounds = Bounds(optimum, optimum, best, True, search)
    if search is None:
        return Bounds(None, None, None, False, None)
    return bounds or Bounds(search.lower_bound, search.best and search.best[0], None, False, search)


def _domain_of(task: Task, cost: int, model: Model) -> Domain:
    candidate, chosen = task.theory.variables.read(model), task.theory.read_starts(model)
    if task.objective.must_fit:
        candidate = choose_preconditions(task.initial, candidate, chosen)
    best = task.space.domain(candidate)
    _confirm(task, best, task.initial.states(chosen), cost)
    return best


def _confirm(task: Task, best: Domain, states: list[State], cost: int) -> None:
    """An optimum is only claimed once the plain simulator has reached the same cost."""
    if (recounted := task.recount(best, states)) != cost:
        raise InternalError(
            f"MaxSAT prices its best domain at {task.shown(cost)}, the simulator at {task.shown(recounted)}"
        )
