"""Both objectives recomputed by the plain simulator, without clauses, as a check on every encoding and search."""

from collections import Counter
from collections.abc import Sequence

from amlsi.evidence import prices
from amlsi.evidence.initial_values import InitialValues
from amlsi.model.atoms import EQUALITY, Atom, State
from amlsi.model.domain import Domain, Role
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace


def _touched(initial: InitialValues) -> list[set[Atom]]:
    touched: list[set[Atom]] = [set() for _ in initial.evidence.traces]
    for timeline in initial.evidence.touched:
        touched[timeline.walk].add(timeline.atom)
    return touched


def contradictions(look: Observation, state: State) -> frozenset[Atom]:
    """The atoms on which a look and a state differ."""
    return look.true ^ state if look.complete else (look.true - state) | (look.false & state)


def recount_likelihood(
    domain: Domain, states: Sequence[State], initial: InitialValues, opposites: Sequence[tuple[str, str]]
) -> int:
    """The cost of a domain with these start states. `starts` supplies the prices and the atoms that count."""
    evidence, simulator = initial.evidence, Simulator(domain)
    changed = {claim.atom.predicate for claim in domain.claims() if claim.role.is_effect and claim[0] in evidence.ran}
    cost = prices.FLUENT * len(changed)
    for operator in domain.operators:
        if operator.name in evidence.ran:
            loose = set(operator.atoms(Role.DELETES)) - set(operator.atoms(Role.REQUIRES))
            cost += prices.EFFECT * len(operator.effects) + prices.LOOSE_DELETE * len(loose)
            for pair in opposites:
                first, second = (
                    {
                        (atom.arguments, positive == (name == pair[0]))
                        for atom, positive in operator.effects
                        if atom[0] == name
                    }
                    for name in pair
                )
                cost += prices.UNMIRRORED * len(first ^ second)
    priors: list[dict[Atom, prices.Prior]] = [{} for _ in states]
    for index in initial.priors:
        priors[evidence.timelines[index].walk][evidence.timelines[index].atom] = initial.priors[index]
    for trace, start, touched, unknown in zip(evidence.traces, states, _touched(initial), priors, strict=True):
        for event, state in simulator.replay(trace, start):
            if type(event) is Observation:
                cost += sum([initial.vote_for(atom.predicate) for atom in contradictions(event, state) & touched])
        seen_true, seen_false, demanded = _while_unchanged(simulator, trace, set(unknown))
        for atom, prior in unknown.items():
            price = prices.start_prices(prior, initial.vote_for(atom.predicate), seen_true[atom], seen_false[atom])
            if atom in touched:
                cost += prior.true if atom in start else prior.false
                cost -= price.demanded if atom in demanded else price.credit
            elif (atom in start) != price.best:
                cost += abs(price.true - price.false)
    return cost


def _while_unchanged(
    simulator: Simulator, trace: Trace, atoms: set[Atom]
) -> tuple[Counter[Atom], Counter[Atom], set[Atom]]:
    """The votes for and against each atom until its first effect, and the atoms that a precondition needs by then."""
    seen_true: list[Atom] = []
    seen_false: list[Atom] = []
    demanded: set[Atom] = set()
    for event in trace.events if atoms else ():
        if type(event) is Observation:
            seen_true += atoms & event.true
            seen_false += atoms - event.true if event.complete else atoms & event.false
        elif type(event) is Attempt and event.ok:
            body = simulator.ground(event.action)
            demanded |= {atom for atom, positive in body.preconditions if positive and atom in atoms}
            atoms -= body.adds | body.deletes
    return Counter(seen_true), Counter(seen_false), demanded


def recount_fitness(domain: Domain, states: Sequence[State], initial: InitialValues) -> int:
    """The paper's J, negated."""
    simulator = Simulator(domain)
    fitness = 0
    for trace, start, touched in zip(initial.evidence.traces, states, _touched(initial), strict=True):
        runs = True
        looks = [] if trace.init is None else [Observation(trace.init, complete=True)]
        for event, state in simulator.replay(trace, start):
            if type(event) is Observation:
                looks.append(event)
                shown = touched if event.complete else touched & (event.true | event.false)
                fitness += len(shown) - 2 * len(contradictions(event, state) & touched)
            elif type(event) is Attempt and event.ok:
                for atom, positive in simulator.ground(event.action).preconditions:
                    seen = [look.value(atom) for look in looks if atom.predicate != EQUALITY]
                    fitness += seen.count(positive) - seen.count(not positive)
                runs = runs and simulator.allows(event.action, state)
                looks = []
            elif type(event) is Attempt:
                fitness += runs and not simulator.allows(event.action, state)
        fitness += runs * len(trace.actions())
    return -fitness
