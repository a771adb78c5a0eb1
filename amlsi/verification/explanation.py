"""What the data proves: the standing of each precondition and effect."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from amlsi.encodings.slots import variable
from amlsi.encodings.task import Task
from amlsi.errors import InputError, NoDomainError, suggestion
from amlsi.model.domain import Claim, Role
from amlsi.verification.cross_check import Checked
from amlsi.verification.rivals import Rivals
from amlsi.verification.support import Support, Supports
from amlsi.verification.verdicts import Standing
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


def explain(checked: Checked, solver: str | None, watch: Watch, operator: str | None = None) -> Explanation:
    task, domain = checked.task, checked.domain
    if operator is not None and operator not in domain.operator_named:
        raise InputError(f'the domain has no action "{operator}"{suggestion(operator, domain.operator_named)}')
    if not task.evidence.ran <= domain.operator_named.keys():
        lacking = ", ".join(sorted(task.evidence.ran - domain.operator_named.keys()))
        raise NoDomainError(
            f"the domain lacks actions that the traces execute ({lacking}); `amlsi-learn verify` shows where"
        )
    candidate = task.slots.candidate(domain)
    timelines, states = task.evidence.timelines, checked.judgement.states
    chosen = {index: timelines[index].atom in states[timelines[index].walk] for index in task.theory.free_starts}
    supports = Supports(task.starts, candidate, chosen)
    names = list(domain.operator_named) if operator is None else [operator]
    present, absent = [], []
    with watch.stage("explaining"), Rivals(task, solver, watch) as rivals:
        for slot, role in _positions(task, names):
            claim, literal = task.slots.claim(slot, role), variable(slot, role)
            never_ran = claim.operator not in task.evidence.ran
            if candidate[role] >> slot & 1:
                watch.report(f"explaining {claim}")
                standing, margin, exact = (
                    (Standing.OPEN, 0, True) if never_ran and role.is_effect else _standing(rivals, literal)
                )
                shown = None if margin is None else task.shown(margin)
                present.append(Finding(claim, standing, shown, exact, supports.of(slot, role)))
            elif not never_ran and rivals.ties(literal):
                absent.append(Finding(claim, Standing.OPEN, 0.0, True, supports.of(slot, role)))
    return Explanation(present, absent, {name: supports.executions[name] for name in names}, rivals.optimum)


def _positions(task: Task, operators: list[str]) -> Iterator[tuple[int, Role]]:
    for name in operators:
        slots = sorted(task.slots.of_operator[name], key=task.slots.all.__getitem__)
        yield from ((slot, role) for role in Role for slot in slots)


def _standing(rivals: Rivals, literal: int) -> tuple[Standing, int | None, bool]:
    if not rivals.fits(-literal):
        return Standing.FORCED, None, True
    if rivals.optimum is None:
        return Standing.UNDECIDED, None, False
    if not rivals.ties(-literal):
        return Standing.PREFERRED, *rivals.margin(-literal)
    if rivals.ties(literal):
        return Standing.OPEN, 0, True
    if not rivals.fits(literal):
        return Standing.DOUBTFUL, None, True
    margin, exact = rivals.margin(literal)
    return Standing.DOUBTFUL, -margin, exact
