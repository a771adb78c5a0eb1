"""Verifying a domain: does it fit the traces, and does MaxSAT know a better one?"""

from collections.abc import Sequence
from dataclasses import dataclass

from amlsi.encodings.slots import Slots
from amlsi.encodings.task import Task
from amlsi.errors import InternalError
from amlsi.learning.fitting import make_task
from amlsi.learning.options import Options
from amlsi.model.atoms import State
from amlsi.model.domain import Claim, Domain
from amlsi.model.trace import Trace, operators_run
from amlsi.search.maxsat import MaxSat
from amlsi.search.settling import settle
from amlsi.verification.judgement import Judgement, judge
from amlsi.verification.verdicts import Verdict
from amlsi.watch import Watch

MAXSAT_SECONDS = 60
"""On noisy logs with unknown starts, a proof can be out of reach, and bounds are better than no answer."""


@dataclass(frozen=True)
class Bounds:
    """What MaxSAT found out about the optimum. `best` has the cost `upper`; both are None if it found no domain."""

    lower: int | None
    upper: int | None
    best: Domain | None
    finished: bool

    @property
    def optimum(self) -> int | None:
        return self.upper if self.finished else None


@dataclass(frozen=True)
class Checked:
    domain: Domain
    task: Task
    judgement: Judgement
    bounds: Bounds | None = None

    @property
    def verdict(self) -> Verdict:
        if not self.judgement.tally.perfect:
            return Verdict.INCONSISTENT
        if self.bounds is None or not self.bounds.finished:
            return Verdict.CONSISTENT
        beaten = self.bounds.upper is not None and self.bounds.upper < self.judgement.cost
        return Verdict.SUBOPTIMAL if beaten else Verdict.OPTIMAL

    def differences(self) -> tuple[list[Claim], list[Claim]]:
        """What a better domain has more, and less. Operators that never ran do not count."""
        best = self.bounds and self.bounds.optimum is not None and self.bounds.best
        if not best or self.verdict is Verdict.OPTIMAL:
            return [], []
        ours = {claim for claim in self.domain.claims() if claim.operator in self.task.evidence.ran}
        return sorted(set(best.claims()) - ours), sorted(ours - set(best.claims()))


def task_of(domain: Domain, traces: Sequence[Trace], options: Options) -> Task:
    """A task in which this domain can be expressed, whatever it says."""
    return make_task(Slots(domain.signature, domain.operator_named, domain), traces, options)


def cross_check(
    domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch, *, optimal: bool, task: Task | None = None
) -> Checked:
    """`task` saves building one, if the domain was learned from it."""
    with watch.stage("judging"):
        task = task or task_of(domain, traces, options)
        judgement = judge(domain, task, traces, options.solver, watch)
    if not optimal:
        return Checked(domain, task, judgement)
    with watch.stage("maxsat"):
        ran = operators_run(traces)
        rivals = task
        if not ran <= domain.operator_named.keys():
            rivals = make_task(Slots(domain.signature, ran | domain.operator_named.keys(), domain), traces, options)
        return Checked(domain, task, judgement, find_bounds(rivals, options.solver, watch))


def find_bounds(task: Task, solver: str | None, watch: Watch) -> Bounds:
    finished = False
    with MaxSat(task.theory.formula, task.objective, solver, watch) as search:
        with watch.stoppable(MAXSAT_SECONDS):
            search.minimise()
            finished = True
        if search.best is None:
            return Bounds(None if finished else search.lower_bound, None, None, finished)
        (upper, model), lower = search.best, search.lower_bound
    candidate, chosen = task.slots.read(model), task.theory.read_starts(model)
    if not task.uses_fitness:
        candidate = settle(task.starts, candidate, chosen)
    best = task.slots.domain(candidate, task.evidence.ran)
    if finished and not task.uses_fitness:
        _confirm(task, best, task.starts.states(chosen), upper)
    return Bounds(upper if finished else lower, upper, best, finished)


def _confirm(task: Task, best: Domain, states: list[State], cost: int) -> None:
    """An optimum is only claimed once the plain simulator has reached the same cost."""
    if (recounted := task.recount(best, states)) != cost:
        raise InternalError(
            f"MaxSAT prices its best domain at {task.shown(cost)}, the simulator at {task.shown(recounted)}"
        )
