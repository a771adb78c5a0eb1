"""The default objective: the negative log-probability of the domain and the observations."""

from collections import Counter
from collections.abc import Iterator, Sequence

from amlsi.encodings import prices
from amlsi.encodings.formula import TRUE, Lit
from amlsi.encodings.objective import Objective
from amlsi.encodings.opposites import opposite_slots
from amlsi.encodings.slots import Mask, members, variable
from amlsi.encodings.starts import stages
from amlsi.encodings.theory import Theory
from amlsi.model.domain import Role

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
    for first, second in opposite_slots(theory.slots, opposites, theory.evidence.ran):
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
        for span in timeline.spans:
            lead[theory.value_of[span]] += evidence.seen_false[span] - evidence.seen_true[span]
            all_true += evidence.seen_true[span]
    yield TRUE, all_true * theory.starts.vote
    yield from ((value, votes * theory.starts.vote) for value, votes in lead.items())


def _some(theory: Theory, mask: Mask, *roles: Role) -> Lit:
    """Whether any of the slots has any of the roles."""
    return theory.formula.any_of([variable(slot, role) for slot in members(mask) for role in roles])


def _effects(theory: Theory) -> Iterator[Term]:
    ran = theory.slots.mask(theory.evidence.ran & theory.slots.of_operator.keys())
    for mask in theory.slots.of_predicate.values():
        yield _some(theory, mask & ran, Role.ADDS, Role.DELETES), prices.FLUENT
    for slot in members(ran):
        requires, _, adds, deletes = (variable(slot, role) for role in Role)
        yield adds, prices.EFFECT
        yield deletes, prices.EFFECT
        yield theory.formula.all_of([deletes, -requires]), prices.LOOSE_DELETE


def _unknown_starts(theory: Theory) -> Iterator[Term]:
    formula, starts = theory.formula, theory.starts
    credits: Counter[tuple[Mask, Mask]] = Counter()
    refunds: Counter[tuple[Mask, Mask]] = Counter()
    for index, start in theory.free_starts.items():
        timeline = theory.evidence.timelines[index]
        for stage in stages(theory.evidence, timeline):
            price = starts.prices(index, stage)
            if timeline.groups:
                credits[stage.earlier, stage.group] += price.credit
                refunds[stage.earlier, stage.group] += price.demanded - price.credit
            else:  # only a refusal reads it: it costs nothing unless that overrules its looks
                yield -start if price.best else start, abs(price.true - price.false)
        if timeline.groups:
            yield start, starts.priors[index].true
            yield -start, starts.priors[index].false
    for (earlier, group), credit in credits.items():
        if credit or refunds[earlier, group]:
            ends_here = _some(theory, group, Role.ADDS, Role.DELETES) if group else TRUE
            reached = formula.all_of([-_some(theory, earlier, Role.ADDS, Role.DELETES), ends_here])
            yield reached, -credit
            yield formula.all_of([reached, _some(theory, earlier | group, Role.REQUIRES)]), -refunds[earlier, group]
