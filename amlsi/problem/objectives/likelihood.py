"""The default objective: the negative log-probability of the domain and the observations."""

from collections import Counter
from collections.abc import Iterator
from operator import ne

from amlsi.model.atoms import Atom
from amlsi.model.domain import Role
from amlsi.model.trace import Observation
from amlsi.problem import prices
from amlsi.problem.clauses.formula import TRUE, Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.objectives.objective import Objective, Replay, Term, Weighted
from amlsi.problem.objectives.opposites import UnmirroredEffects, opposite_predicates
from amlsi.problem.objectives.unknown_starts import UnknownStarts
from amlsi.problem.slots import members
from amlsi.problem.space import SearchSpace


def likelihood(evidence: Evidence, noise: Noise) -> Objective:
    terms: list[Term] = [ContradictedObservations(), DomainSize(), UnknownStarts(), UnlikelyRoles()]
    if evidence.space.features:
        terms.append(FeatureSizes())
    if any(evidence.space.believed):
        terms.append(DisbelievedClaims())
    if opposites := opposite_predicates(evidence.space, evidence.traces, noise.rate):
        terms.append(UnmirroredEffects(opposites))
    return Objective(name="likelihood", unit="nats", scale=prices.UNITS_PER_NAT, terms=tuple(terms), must_fit=True)


class ContradictedObservations(Term):
    """Each observed value that differs from the domain's costs one vote: the log-odds against noise flipping it."""

    in_bit_sets = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        evidence = theory.evidence
        if_all_false = 0
        extra_if_true: Counter[Lit] = Counter()
        for timeline in evidence.touched:
            vote = theory.initial.vote_for(timeline.atom.predicate)
            for span in timeline.spans:
                if_all_false += vote * evidence.seen_true[span]
                extra_if_true[theory.value_of[span]] += vote * (evidence.seen_false[span] - evidence.seen_true[span])
        yield TRUE, if_all_false
        yield from extra_if_true.items()

    def recount(self, run: Replay) -> int:
        return sum(
            run.initial.vote_for(atom.predicate)
            for walk, touched in enumerate(run.touched)
            for event, state in run.events(walk)
            if type(event) is Observation
            for atom in event.contradictions(state) & touched
        )


class DomainSize(Term):
    """The prior: few predicates change, operators have few effects, and what they delete they mostly require."""

    in_bit_sets = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        space, variables = theory.space, theory.variables
        ran = space.mask(theory.evidence.ran & space.of_operator.keys())
        for name in {**space.of_predicate, **space.rules_on}:
            slots = space.of_predicate.get(name, 0) & ran | space.rules_on.get(name, 0)
            yield theory.some(slots, Role.ADDS, Role.DELETES), prices.FLUENT
        for slot in members(ran):
            requires, _, adds, deletes = (variables.of(slot, role) for role in Role)
            yield adds, prices.EFFECT
            yield deletes, prices.EFFECT
            yield theory.formula.all_of([deletes, -requires]), prices.LOOSE_DELETE

    def recount(self, run: Replay) -> int:
        changed = {atom.predicate for operator in run.operators for atom, _ in operator.possible_effects}
        cost = prices.FLUENT * len(changed)
        for operator in run.operators:
            loose = set(operator.atoms(Role.DELETES)) - set(operator.atoms(Role.REQUIRES))
            cost += prices.EFFECT * len(operator.effects) + prices.LOOSE_DELETE * len(loose)
        return cost


class UnlikelyRoles(Term):
    """In blurred logs: leaving out a likely precondition, and having an effect that seems to change nothing."""

    in_bit_sets = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        omitting, adding, deleting = theory.initial.slot_prices
        yield from ((-theory.variables.of(slot, Role.REQUIRES), price) for slot, price in omitting.items())
        yield from ((theory.variables.of(slot, Role.ADDS), price) for slot, price in adding.items())
        yield from ((theory.variables.of(slot, Role.DELETES), price) for slot, price in deleting.items())

    def recount(self, run: Replay) -> int:
        claim, claims = run.initial.evidence.space.claim, set(run.simulator.domain.claims())
        omitting, adding, deleting = run.initial.slot_prices
        return (
            sum(price for slot, price in omitting.items() if claim(slot, Role.REQUIRES) not in claims)
            + sum(price for slot, price in adding.items() if claim(slot, Role.ADDS) in claims)
            + sum(price for slot, price in deleting.items() if claim(slot, Role.DELETES) in claims)
        )


class FeatureSizes(Term):
    """The prior on rules and tests: the longer, the less likely."""

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        for index, slot in enumerate(theory.space.slots):
            if not isinstance(slot.feature, Atom):
                yield theory.variables.of(index, *slot.roles), prices.feature_price(slot.feature)

    def recount(self, run: Replay) -> int:
        return sum(prices.feature_price(feature) for operator in run.operators for feature in operator.features)


class DisbelievedClaims(Term):
    """The prior from `--known`. Its plain preconditions need no price, as they are kept wherever they can be."""

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        for slot, role, price in self._priced(theory.space):
            yield -theory.variables.of(slot, role), price

    def recount(self, run: Replay) -> int:
        space, claims = run.initial.evidence.space, set(run.simulator.domain.claims())
        return sum(price for slot, role, price in self._priced(space) if space.claim(slot, role) not in claims)

    @staticmethod
    def _priced(space: SearchSpace) -> Iterator[tuple[int, Role, int]]:
        for role in Role:
            for slot in members(space.believed[role] & (-1 if role.is_effect else space.tests | space.invented)):
                feature = space.slots[slot].feature
                yield (
                    slot,
                    role,
                    prices.DISBELIEVED + (0 if isinstance(feature, Atom) else prices.feature_price(feature)),
                )


class DeniedOutcomes(Term):
    """Each recorded success that the domain refuses, and each refusal that it allows."""

    prices_outcomes = True

    def clauses(self, theory: Theory) -> Iterator[Weighted]:
        for index, repeats in Counter(theory.condition_of).items():
            yield -theory.selector(theory.conditions[index]), repeats * prices.OVERRULED

    def recount(self, run: Replay) -> int:
        recorded = (check.attempt.ok for check in run.initial.evidence.checks)
        return prices.OVERRULED * sum(map(ne, recorded, run.simulator.allowed_in(run.traces, run.starts)))
