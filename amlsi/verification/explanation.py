"""What the data proves: the standing of each precondition and effect."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from amlsi.errors import InputError, NoDomainError, suggestion
from amlsi.model.domain import Claim, Role
from amlsi.problem.slots import Slot
from amlsi.problem.task import Task
from amlsi.verification.alternatives import AlternativeDomains
from amlsi.verification.cross_check import Checked
from amlsi.verification.standings import Standing
from amlsi.verification.support import Support, Supports
from amlsi.watch import Watch


class Finding(NamedTuple):
    """`margin` is the cost of the best domain without the claim less that of the best with it, or a lower bound."""

    claim: Claim
    standing: Standing
    margin: float | None
    exact: bool
    support: Support


@dataclass(frozen=True)
class Explanation:
    """`open_absent` are the literals that the domain lacks, but that some optimal domain has."""

    findings: list[Finding]
    open_absent: list[Finding]
    executions: Mapping[str, int]
    optimum: int | None


def explain(
    checked: Checked, solver: str | None, watch: Watch, operator: str | None = None, *, mended: bool = False
) -> Explanation:
    """In `mended` traces some recorded outcomes were overruled. That is a guess, so they force nothing.

    Nor is an invented literal forced, since another predicate might do as well.
    """
    task, domain = checked.task, checked.domain
    if operator is not None and operator not in domain.operator_named:
        raise InputError(f'the domain has no action "{operator}"{suggestion(operator, domain.operator_named)}')
    if lacking := ", ".join(sorted(task.evidence.ran - domain.operator_named.keys())):
        raise NoDomainError(
            f"the domain lacks actions that the traces execute ({lacking}); `amlsi-learn verify` shows where"
        )
    if task.space.too_many:
        raise InputError(task.space.too_many)
    supports, claims = Supports(domain, checked.judgement), set(domain.claims())
    names = list(domain.operator_named) if operator is None else [operator]
    positions = [pair for name in names if name in task.evidence.ran for pair in _positions(task, name)]
    standings = _Standings({claim: literal for claim, literal in positions if claim in claims})
    with watch.stoppable(), watch.stage("explaining"), AlternativeDomains(checked, solver, watch) as alternatives:
        standings.find(alternatives, [(claim, literal) for claim, literal in positions if claim not in claims], watch)
    present = []
    for name in names:
        if name not in task.evidence.ran:  # a domain may as well leave it out, so nothing speaks for its body
            body = domain.operator_named[name].claims
            present += [Finding(claim, Standing.OPEN, 0.0, True, supports.of(claim)) for claim in body]
        for claim, (standing, margin, exact) in standings.of.items():
            if claim.operator == name:
                is_guess = mended or task.space.invented >> task.space.index[Slot(name, claim.feature)] & 1
                standing = Standing.PREFERRED if is_guess and standing is Standing.FORCED else standing
                shown = None if margin is None else task.shown(margin)
                present.append(Finding(claim, standing, shown, exact, supports.of(claim)))
    absent = [Finding(claim, Standing.OPEN, 0.0, True, supports.of(claim)) for claim in standings.open_absent]
    return Explanation(present, absent, {name: supports.executions[name] for name in names}, standings.optimum)


def _positions(task: Task, operator: str) -> Iterator[tuple[Claim, int]]:
    """All that a domain could say of the operator, each with its variable."""
    space = task.space
    slots = sorted(space.of_operator[operator], key=space.slots.__getitem__)
    features = [s for of in (space.comparisons_of, space.tests_of, space.rules_of) for s in of.get(operator, ())]
    pairs = [
        (slot, role) for some in (slots, features) for role in Role for slot in some if role in space.roles_of(slot)
    ]
    for slot, role in sorted(pairs, key=lambda pair: pair[1].is_effect):
        yield space.claim(slot, role), task.theory.variables.of(slot, role)


class _Standings:
    """The cheap questions go first, so that a search which is cut short has answered as many as it could."""

    def __init__(self, literals: Mapping[Claim, int]) -> None:
        self.of: dict[Claim, tuple[Standing, int | None, bool]] = dict.fromkeys(
            literals, (Standing.UNDECIDED, None, False)
        )
        self.open_absent: list[Claim] = []
        self.optimum: int | None = None
        self._literals = literals

    def find(self, alternatives: AlternativeDomains, absent: Iterable[tuple[Claim, int]], watch: Watch) -> None:
        for claim, literal in self._literals.items():
            if not alternatives.fits(-literal):
                self.of[claim] = Standing.FORCED, None, True
        self.optimum = alternatives.find_optimum()
        if self.optimum is None:
            return
        for claim, literal in self._with(Standing.UNDECIDED):
            if not alternatives.ties(-literal):
                self.of[claim] = Standing.PREFERRED, 1, False
            elif alternatives.ties(literal):
                self.of[claim] = Standing.OPEN, 0, True
            else:
                self.of[claim] = Standing.DOUBTFUL, None, True
        self.open_absent += (claim for claim, literal in absent if alternatives.ties(literal))
        for claim, literal in self._with(Standing.PREFERRED):
            watch.report(f"explaining {claim}")
            self.of[claim] = Standing.PREFERRED, *alternatives.margin(-literal)
        for claim, literal in self._with(Standing.DOUBTFUL):
            if alternatives.fits(literal):
                margin, exact = alternatives.margin(literal)
                self.of[claim] = Standing.DOUBTFUL, margin and -margin, exact

    def _with(self, standing: Standing) -> list[tuple[Claim, int]]:
        return [(claim, literal) for claim, literal in self._literals.items() if self.of[claim][0] is standing]
