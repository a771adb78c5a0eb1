"""The default objective: the negative log-probability of the domain and the observations."""

from collections import Counter
from collections.abc import Iterator, Sequence

from amlsi.clauses.formula import TRUE, Lit
from amlsi.clauses.theory import Theory
from amlsi.evidence import prices
from amlsi.evidence.initial_values import stages
from amlsi.evidence.space import Mask, members, variable
from amlsi.model.domain import Role
from amlsi.objectives.objective import Objective
from amlsi.objectives.opposites import opposite_slots

Term = tuple[Lit, int]


def likelihood(theory: Theory, opposites: Sequence[tuple[str, str]], *, tolerant: bool = False) -> Objective:
    """Every attempt must go as recorded, unless `tolerant` lets one be overruled at a price."""
    terms = [*_contradicted_looks(theory), *_effects(theory), *_unknown_starts(theory)]
    terms += [(-literal, price) for literal, price in expectations(theory, opposites, tolerant=tolerant).items()]
    hard = list(theory.well_formed(deletes_are_preconditions=False))
    return Objective.from_terms(terms, hard if tolerant else [*hard, *theory.recorded()])


def expectations(theory: Theory, opposites: Sequence[tuple[str, str]], *, tolerant: bool) -> dict[Lit, int]:
    """The terms that join several predicates: literals that should hold, each with the price if it does not."""
    weights: Counter[Lit] = Counter()
    for first, second in opposite_slots(theory.space, opposites, theory.evidence.ran):
        deletes = variable(second, Role.DELETES)
        weights[theory.formula.choice(variable(first, Role.ADDS), deletes, -deletes)] += prices.UNMIRRORED
    for index, repeats in Counter(theory.condition_of).items() if tolerant else ():
        weights[theory.selector(theory.conditions[index])] += repeats * prices.OVERRULED
    return weights


def _contradicted_looks(theory: Theory) -> Iterator[Term]:
    """Atoms that no executed action touches cost the same under every domain, and are left out."""
    evidence = theory.evidence
    lead: Counter[Lit] = Counter()
    all_true = 0
    for timeline in evidence.touched:
        vote = theory.initial.vote_for(timeline.atom.predicate)
        for span in timeline.spans:
            lead[theory.value_of[span]] += vote * (evidence.seen_false[span] - evidence.seen_true[span])
            all_true += vote * evidence.seen_true[span]
    yield TRUE, all_true
    yield from lead.items()


def _some(theory: Theory, mask: Mask, *roles: Role) -> Lit:
    """Whether any of the slots has any of the roles."""
    return theory.formula.any_of([variable(slot, role) for slot in members(mask) for role in roles])


def _effects(theory: Theory) -> Iterator[Term]:
    ran = theory.space.mask(theory.evidence.ran & theory.space.of_operator.keys())
    for mask in theory.space.of_predicate.values():
        yield _some(theory, mask & ran, Role.ADDS, Role.DELETES), prices.FLUENT
    for slot in members(ran):
        requires, _, adds, deletes = (variable(slot, role) for role in Role)
        yield adds, prices.EFFECT
        yield deletes, prices.EFFECT
        yield theory.formula.all_of([deletes, -requires]), prices.LOOSE_DELETE


def _unknown_starts(theory: Theory) -> Iterator[Term]:
    """A start ends at exactly one stage, demanded or not. Each such end is charged what it lacks of the best credit.

    Rewarding the ends instead would give the same cost, but leave MaxSAT to find out that they exclude each other.
    """
    formula, starts = theory.formula, theory.initial
    shortfalls: Counter[tuple[Mask, Mask, bool]] = Counter()
    for index, start in theory.free_starts.items():
        timeline = theory.evidence.timelines[index]
        ends = {stage: starts.prices(index, stage) for stage in stages(theory.evidence, timeline)}
        if not timeline.groups:  # only a refusal reads it: it costs nothing unless that overrules its looks
            (price,) = ends.values()
            yield -start if price.best else start, abs(price.true - price.false)
            continue
        most = max(price.demanded for price in ends.values())
        yield start, starts.priors[index].true - most
        yield -start, starts.priors[index].false - most
        for stage, price in ends.items():
            shortfalls[stage.earlier, stage.group, False] += most - price.credit
            shortfalls[stage.earlier, stage.group, True] += most - price.demanded
    for (earlier, group, is_demanded), shortfall in shortfalls.items():
        if shortfall:
            lasts = -_some(theory, earlier, Role.ADDS, Role.DELETES)
            ends_here = _some(theory, group, Role.ADDS, Role.DELETES) if group else TRUE
            demanded = _some(theory, earlier | group, Role.REQUIRES)
            yield formula.all_of([lasts, ends_here, demanded if is_demanded else -demanded]), shortfall
