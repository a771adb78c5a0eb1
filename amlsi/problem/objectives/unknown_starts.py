"""The price of the start values that no `:init` gives.

A start value *lasts* until the domain's first effect on its atom. Its probability is a sum over both values,

    P = prior(true) * P(observations while it lasts | true) + prior(false) * P(the same | false),

but a solver picks one value, and so pays for the larger part only. The *credit* gives back the difference. Where a
precondition *demands* the value `true`, the action's success is proof of it, and the prior is given back instead.

How long a start lasts depends on the domain. Take `(clear a)` in the walk `(pick-up a) (stack a b) (unstack a b)`. It
lasts one step if `pick-up` has an effect on `(clear ?x)`, else two if `stack` has one, and so on. Those are its
*lifetimes*. A rule with a condition ends one only where it fires.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from amlsi.model.atoms import Action, Atom, State
from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.problem.clauses.formula import FALSE, TRUE, Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.objectives.objective import Replay, Term, Weighted
from amlsi.problem.prices import StartPrices
from amlsi.problem.slots import Mask


class _Ending(NamedTuple):
    """A lifetime as far as the clauses care, so that the starts which share it share one weight."""

    outlives: Mask
    ends_at: Mask
    no_rule_fired: Lit
    a_rule_fires: Lit
    is_demanded: bool

    def literal(self, theory: Theory) -> Lit:
        def changes(slots: Mask) -> Lit:
            return theory.some(slots & ~theory.space.conditional, Role.ADDS, Role.DELETES)

        ends = theory.formula.any_of([changes(self.ends_at), self.a_rule_fires]) if self.ends_at else TRUE
        demanded = theory.some(self.outlives | self.ends_at, Role.REQUIRES)
        return theory.formula.all_of(
            [-changes(self.outlives), self.no_rule_fired, ends, demanded if self.is_demanded else -demanded]
        )


def _endings(theory: Theory, index: int) -> Iterator[tuple[_Ending, StartPrices]]:
    """The lifetimes of one start, each as if no precondition demanded it."""
    formula, unfired = theory.formula, TRUE
    for (outlives, ends_at, _, _, last_span), price in theory.initial.priced[index].items():
        fires = formula.any_of(theory.firings[last_span]) if last_span in theory.firings else FALSE
        yield _Ending(outlives, ends_at, unfired, fires, is_demanded=False), price
        unfired = unfired if fires == FALSE else formula.all_of([unfired, -fires])


def unearned_credits(theory: Theory) -> Iterator[Weighted]:
    """For a search in which attempts may go wrong: a demanded start that is false must pay its prior back.

    A start that is hardly ever true would otherwise earn more in each walk than its denied success costs.
    """
    literal_of = cache(lambda ending: ending._replace(is_demanded=True).literal(theory))
    for index, start in theory.free_starts.items():
        for ending, price in _endings(theory, index) if theory.evidence.timelines[index].groups else ():
            if (gain := price.demanded - price.credit) > 0:
                yield theory.formula.all_of([literal_of(ending), -start]), gain


class UnknownStarts(Term):
    in_bit_sets = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        """Every start gets the largest credit that it could earn, and pays back what its actual lifetime lacks of that.

        Rewarding each lifetime would give the same cost, but leave MaxSAT to find out that they exclude each other.
        """
        initial = theory.initial
        shortfalls: Counter[_Ending] = Counter()
        for index, start in theory.free_starts.items():
            timeline, priced = theory.evidence.timelines[index], initial.priced[index]
            if not timeline.groups:  # only a refusal reads it: it costs nothing unless that overrules its observations
                (price,) = priced.values()
                yield -start if price.best else start, abs(price.true - price.false)
                continue
            most = max(max(price.credit, price.demanded) for price in priced.values())
            unobserved = initial.prices(index, timeline.spans[0], 0, 0)
            yield start, unobserved.true - most
            yield -start, unobserved.false - most
            for ending, price in _endings(theory, index):
                shortfalls[ending] += most - price.credit
                shortfalls[ending._replace(is_demanded=True)] += most - price.demanded
        yield from ((ending.literal(theory), shortfall) for ending, shortfall in shortfalls.items() if shortfall)

    def recount(self, run: Replay) -> int:
        initial, timelines = run.initial, run.initial.evidence.timelines
        unknown: list[dict[Atom, int]] = [{} for _ in run.traces]
        for index in initial.priors:
            unknown[timelines[index].walk][timelines[index].atom] = index
        cost = 0
        for trace, start, indices in zip(run.traces, run.starts, unknown, strict=True):
            lasted = _while_starts_last(run.simulator, trace, start, set(indices))
            for atom, index in indices.items():
                _, _, _, spans, groups, steps = timelines[index]
                last_span = spans[bisect_left(steps, lasted.ended_at[atom]) if atom in lasted.ended_at else -1]
                price = initial.prices(index, last_span, lasted.seen_true[atom], lasted.seen_false[atom])
                if groups:
                    unobserved = initial.prices(index, last_span, 0, 0)
                    cost += unobserved.true if atom in start else unobserved.false
                    cost -= price.demanded if atom in lasted.demanded else price.credit
                elif (atom in start) != price.best:
                    cost += abs(price.true - price.false)
        return cost


class _Lasted(NamedTuple):
    """Until each atom's first effect: how often it is seen true and false, and whether a precondition needs it."""

    seen_true: Counter[Atom]
    seen_false: Counter[Atom]
    demanded: set[Atom]
    ended_at: dict[Atom, int]


def _while_starts_last(simulator: Simulator, trace: Trace, start: State, atoms: set[Atom]) -> _Lasted:
    lasted, step = _Lasted(Counter(), Counter(), set(), {}), 0
    simulator = simulator.among(trace.objects)
    for event, state in simulator.replay(trace, start):
        if not atoms:
            break
        if type(event) is Observation:
            lasted.seen_true.update(atoms & event.true)
            lasted.seen_false.update(atoms - event.true if event.complete else atoms & event.false)
        elif type(event) is Attempt and event.ok:
            needs = simulator.ground(event.action).preconditions
            lasted.demanded.update(atom for atom, positive in needs if positive and atom in atoms)
            ended = atoms & _written(simulator, event.action, state)
            lasted.ended_at.update(dict.fromkeys(ended, step))
            atoms -= ended
            step += 1
    return lasted


def _written(simulator: Simulator, action: Action, state: State) -> set[Atom]:
    """A rule that deletes an atom "if it is true" counts for a false atom too, as it does in the clauses."""
    written = set(simulator.ground(action).touched)
    if (operator := simulator.domain.operator_named.get(action.name)) and operator.rules:
        binding = operator.declaration.binding(action.arguments)
        for rule in operator.rules:
            matches = simulator.world.matches(state, rule.variables, rule.real_conditions, binding)
            written.update(rule.effect.atom.substitute(match) for match in matches)
    return written
