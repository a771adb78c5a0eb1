"""Judging every sequence twice, by the oracle and by the plain simulator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from amlsi.diagnosis.judging import check_agreement
from amlsi.errors import Place, listed
from amlsi.model.atoms import Literal, State
from amlsi.model.domain import Domain, Role
from amlsi.model.expressions import number_text
from amlsi.model.meanings import meaning
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator, Tally, tally
from amlsi.model.trace import Attempt, Trace
from amlsi.model.worlds import holds
from amlsi.problem.task import Task
from amlsi.search.oracle import Oracle
from amlsi.verification.start_fitting import fit_starts
from amlsi.watch import Watch

_SUGGESTIONS = 3


class Fault(NamedTuple):
    """An attempt that the domain gets wrong. `step` counts the walk's executed actions from 1."""

    place: Place
    step: int
    attempt: Attempt
    blame: str
    where: str
    is_outcome: bool = False
    """Whether the attempt's operator is one of several for the action."""

    def __str__(self) -> str:
        wrong = "succeeded, but the domain refuses it" if self.attempt.ok else "was refused, but the domain accepts it"
        if self.is_outcome:
            wrong = (
                "is how it went, but the domain rules it out"
                if self.attempt.ok
                else "is not how it went, but the domain allows it"
            )
        return f"{self.where}: step {self.step}: {self.attempt.action} {wrong}: {self.blame}"


@dataclass(frozen=True)
class Judgement:
    """`states` are the start states under which the domain does best, or a guess at them unless it is `final`."""

    task: Task
    tally: Tally
    faults: list[Fault]
    states: list[State]
    final: bool


def judge(domain: Domain, task: Task, recorded: Sequence[Trace], solver: str | None, watch: Watch) -> Judgement:
    """The task must have slots for just the domain's operators. Raises InternalError if the two judges differ."""
    candidate = task.space.candidate(domain)
    chosen, final = fit_starts(task, candidate, solver, watch)
    states = task.initial.states(chosen)
    simulator = Simulator(domain)
    verdicts = simulator.allowed_in(task.evidence.traces, states)
    with Oracle(task.theory, solver) as oracle:
        check_agreement(task.evidence, verdicts, oracle.verdicts(candidate, chosen))
    counts = tally(recorded, verdicts)
    faults = [] if counts.perfect or not final else list(_Blame(task, simulator, states).faults(recorded))
    return Judgement(task, counts, faults, states, final)


class _Blame:
    def __init__(self, task: Task, simulator: Simulator, states: list[State]) -> None:
        self._simulator = simulator
        self._space = task.space
        self._walks = list(zip(task.evidence.traces, states, strict=True))
        self._refusals_explained: dict[str, dict[Literal, int]] = {}

    def faults(self, recorded: Sequence[Trace]) -> Iterator[Fault]:
        """In each walk, the wrongly accepted refusals up to the first wrongly refused action, and that action."""
        pieces, is_strips = iter(self._walks), self._simulator.domain.is_strips
        broken, done = False, list[tuple[Attempt, State]]()
        for trace in recorded:
            step, broken = trace.steps_before, broken and trace.steps_before > 0
            for number, _ in enumerate(trace.pieces()):
                piece, start = next(pieces)
                step += 1
                self._simulator = self._simulator.among(piece.objects)
                done = done if trace.steps_before and not number else []
                for event, state in self._simulator.replay(piece, start):
                    if type(event) is Attempt:
                        if not broken and self._simulator.allows(event.action, state) != event.ok:
                            blame = self._unmet(event, state, done) if event.ok else self._lacking(event, state)
                            is_outcome = self._space.signature.outcome_of[event.action.name].action != event.action.name
                            yield Fault(trace.place(event), step, event, blame, trace.where(event), is_outcome)
                            broken = event.ok
                        if event.ok:
                            done.append((event, frozenset() if is_strips else state))
                        step += event.ok

    def _unmet(self, attempt: Attempt, state: State, done: list[tuple[Attempt, State]]) -> str:
        operator = self._simulator.domain.operator_named.get(attempt.action.name)
        if operator is None:
            return f'it has no action "{attempt.action.name}"'
        binding = operator.declaration.binding(attempt.action.arguments)
        needs = (
            Literal(atom, role.positive) for role in (Role.REQUIRES, Role.FORBIDS) for atom in operator.atoms(role)
        )
        need = next((literal for literal in needs if not holds(literal.substitute(binding), state)), None)
        if need is None:
            test = next(self._simulator.failed_tests(attempt.action, state), None)
            if test is None:
                return "one of its updates reads an undefined value"
            values, read = values_of(state), [quantity.substitute(binding) for quantity in test.needs_defined]
            known = [f"{q} is {number_text(values[q]) if q in values else 'undefined'}" for q in dict.fromkeys(read)]
            return f"its precondition {test} fails" + (f", since {listed(known)}" if known else "")
        reason = self._why_not(need.substitute(binding), done)
        domain, name = self._simulator.domain, need.atom.predicate
        explained = f". {meaning(domain, name)}" if name in domain.signature.invented_named else ""
        return f"its precondition {need} fails, since {reason}{explained}"

    def _why_not(self, ground: Literal, done: list[tuple[Attempt, State]]) -> str:
        for earlier, before in reversed(done):
            if ground.atom in self._simulator.effects(earlier.action, before).touched:
                verb = "deleted" if ground.positive else "added"
                line = f" on line {earlier.line}" if earlier.line else ""
                return f"{earlier.action}{line} {verb} {ground.atom}"
        return f"{ground} did not hold at the start and no effect brought it about"

    def _lacking(self, attempt: Attempt, state: State) -> str:
        name, arguments = attempt.action
        if name not in self._refusals_explained:
            self._refusals_explained[name] = self._possible_preconditions(name)
        binding = self._space.signature.operator_named[name].binding(arguments)
        explained = self._refusals_explained[name]
        failing = [literal for literal in explained if not holds(literal.substitute(binding), state)]
        failing.sort(key=lambda literal: (-explained[literal], not literal.positive, literal))
        if failing:
            return "it may lack the precondition " + " or ".join(map(str, failing[:_SUGGESTIONS]))
        needs = " ".join(map(str, sorted(self._simulator.ground(attempt.action).preconditions)))
        lack = "predicate" if self._space.signature.invented else "compound or numeric precondition"
        return (
            f"no further literal would help, so a {lack} is missing, or an effect or "
            f"this line is wrong{f'; the domain finds {needs}' if needs else ''}"
        )

    def _possible_preconditions(self, name: str) -> dict[Literal, int]:
        """The literals that held at each execution, and how many wrongly accepted refusals each would mend."""
        atoms = [self._space.slots[slot].atom for slot in self._space.of_operator[name]]
        possible = {Literal(atom, positive): 0 for atom in atoms for positive in (True, False)}
        for piece, start in self._walks:
            simulator = self._simulator.among(piece.objects)
            for event, state in simulator.replay(piece, start):
                if type(event) is not Attempt or event.action.name != name:
                    continue
                if event.ok or simulator.allows(event.action, state):
                    binding = self._space.signature.operator_named[name].binding(event.action.arguments)
                    for literal in [p for p in possible if not holds(p.substitute(binding), state)]:
                        if event.ok:
                            del possible[literal]
                        else:
                            possible[literal] += 1
        return possible
