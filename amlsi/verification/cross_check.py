"""Verifying a domain: does it fit the traces, and does MaxSAT know a better one?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from amlsi.clauses.formula import Model
from amlsi.errors import InternalError
from amlsi.evidence.space import SearchSpace
from amlsi.learning.fitting import make_task
from amlsi.learning.options import Options
from amlsi.model.atoms import State
from amlsi.model.domain import Claim, Domain
from amlsi.model.trace import Trace, operators_run
from amlsi.objectives.task import Task
from amlsi.search.maxsat import MaxSat
from amlsi.search.preconditions import choose_preconditions
from amlsi.verification.judgement import Judgement, judge
from amlsi.verification.verdicts import Verdict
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
    def verdict(self) -> Verdict:
        """From the recorded outcomes and the cost. `Outcome.verdict` weighs the observed states too."""
        if not self.judgement.tally.perfect:
            return Verdict.INCONSISTENT if self.judgement.final else Verdict.UNDECIDED
        if self.bounds is None or not self.bounds.finished:
            return Verdict.CONSISTENT
        beaten = self.bounds.upper is not None and self.bounds.upper < self.cost
        return Verdict.SUBOPTIMAL if beaten else Verdict.OPTIMAL

    def differences(self) -> tuple[list[Claim], list[Claim]]:
        """What a better domain has more, and less. Operators that never ran do not count."""
        best = self.bounds and self.bounds.optimum is not None and self.bounds.best
        if not best or self.verdict is Verdict.OPTIMAL:
            return [], []
        ours = {claim for claim in self.domain.claims() if claim.operator in self.task.evidence.ran}
        return sorted(set(best.claims()) - ours), sorted(ours - set(best.claims()))


def cross_check(
    domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch, *, optimal: bool, task: Task | None = None
) -> Checked:
    """`task` saves building one, if the domain was learned from these very traces."""
    with watch.stage("judging"):
        if task is None:
            space = SearchSpace(domain.signature, operators_run(traces), domain)
            if options.language == "strips":
                space.rule_out_features()
            task = make_task(space, traces, options)
        judgement = judge(domain, _task_for_judging(domain, task, options), traces, options.solver, watch)
        cost = task.recount(domain, task.initial.states({}) if task.objective.guesses_starts else judgement.states)
    checked = Checked(domain, task, judgement, cost)
    return with_bounds(checked, options.solver, watch) if optimal else checked


def with_bounds(checked: Checked, solver: str | None, watch: Watch) -> Checked:
    if checked.task.space.too_many:
        return checked
    with watch.stage("maxsat"):
        return replace(checked, bounds=find_bounds(checked.task, solver, watch, MAXSAT_SECONDS))


def _task_for_judging(domain: Domain, task: Task, options: Options) -> Task:
    """One with slots for just the domain's operators, in which every start that is in doubt stays open."""
    if task.space.of_operator.keys() == domain.operator_named.keys() and not task.initial.guessed:
        return task
    space = SearchSpace(domain.signature, domain.operator_named, domain)
    return make_task(space, task.evidence.traces, replace(options, objective="likelihood"))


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
