"""The price of the start values that no `:init` gives.

A start value *lasts* until the domain's first effect on its atom. Its probability is a sum over both values,

    P = prior(true) * P(observations while it lasts | true) + prior(false) * P(the same | false),

but a solver picks one value, and so pays for the larger part only. The *credit* gives back the difference. Where a
precondition *demands* the value `true`, the action's success is proof of it, and the prior is given back instead.

How long a start lasts depends on the domain. Take `(clear a)` in the walk `(pick-up a) (stack a b) (unstack a b)`. It
lasts one step if `pick-up` has an effect on `(clear ?x)`, else two if `stack` has one, and so on. Those are its
*lifetimes*.

Where rules change a predicate, a lifetime would depend on the states too. Its starts pay their prior and get nothing
back.
"""

from collections import Counter
from collections.abc import Iterator

from amlsi.clauses.formula import TRUE
from amlsi.clauses.theory import Theory
from amlsi.evidence import prices
from amlsi.evidence.initial_values import lifetimes
from amlsi.evidence.slots import Mask
from amlsi.model.atoms import Atom
from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.objectives.objective import Run, Term, Weighted


class UnknownStarts(Term):
    in_bit_sets = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        """Every start gets the largest credit that it could earn, and pays back what its actual lifetime lacks of that.

        Rewarding each lifetime would give the same cost, but leave MaxSAT to find out that they exclude each other.
        """
        initial = theory.initial
        shortfalls: Counter[tuple[Mask, Mask, bool]] = Counter()
        for index, start in theory.free_starts.items():
            timeline = theory.evidence.timelines[index]
            priced = {lifetime: initial.prices(index, lifetime) for lifetime in lifetimes(theory.evidence, timeline)}
            if not timeline.groups:  # only a refusal reads it: it costs nothing unless that overrules its observations
                (price,) = priced.values()
                yield -start if price.best else start, abs(price.true - price.false)
                continue
            if timeline.atom.predicate in theory.space.rules_on:
                yield from ((start, initial.priors[index].true), (-start, initial.priors[index].false))
                continue
            most = max(price.demanded for price in priced.values())
            yield start, initial.priors[index].true - most
            yield -start, initial.priors[index].false - most
            for lifetime, price in priced.items():
                shortfalls[lifetime.outlives, lifetime.ends_at, False] += most - price.credit
                shortfalls[lifetime.outlives, lifetime.ends_at, True] += most - price.demanded
        for (outlives, ends_at, is_demanded), shortfall in shortfalls.items():
            if shortfall:
                lasts = -theory.some(outlives, Role.ADDS, Role.DELETES)
                ends = theory.some(ends_at, Role.ADDS, Role.DELETES) if ends_at else TRUE
                demanded = theory.some(outlives | ends_at, Role.REQUIRES)
                yield theory.formula.all_of([lasts, ends, demanded if is_demanded else -demanded]), shortfall

    def recount(self, run: Run) -> int:
        initial = run.initial
        priors: list[dict[Atom, prices.Prior]] = [{} for _ in run.traces]
        for index, prior in initial.priors.items():
            timeline = initial.evidence.timelines[index]
            priors[timeline.walk][timeline.atom] = prior
        cost = 0
        for trace, start, touched, unknown in zip(run.traces, run.starts, run.touched, priors, strict=True):
            seen_true, seen_false, demanded = _while_starts_last(run.simulator, trace, set(unknown))
            for atom, prior in unknown.items():
                price = prices.start_prices(prior, initial.vote_for(atom.predicate), seen_true[atom], seen_false[atom])
                if atom in touched:
                    cost += prior.true if atom in start else prior.false
                    if atom.predicate not in initial.evidence.space.rules_on:
                        cost -= price.demanded if atom in demanded else price.credit
                elif (atom in start) != price.best:
                    cost += abs(price.true - price.false)
        return cost


def _while_starts_last(
    simulator: Simulator, trace: Trace, atoms: set[Atom]
) -> tuple[Counter[Atom], Counter[Atom], set[Atom]]:
    """Until its first effect: how often each atom is seen true and false, and whether a precondition needs it."""
    seen_true: list[Atom] = []
    seen_false: list[Atom] = []
    demanded: set[Atom] = set()
    if not atoms:
        return Counter(), Counter(), set()
    for event in trace.events:
        if type(event) is Observation:
            seen_true += atoms & event.true
            seen_false += atoms - event.true if event.complete else atoms & event.false
        elif type(event) is Attempt and event.ok:
            body = simulator.ground(event.action)
            demanded |= {atom for atom, positive in body.preconditions if positive and atom in atoms}
            atoms -= body.adds | body.deletes
    return Counter(seen_true), Counter(seen_false), demanded
