"""Rules and tests that matter so seldom in the traces that they may fit by chance."""

from collections.abc import Sequence

from amlsi.model.atoms import State
from amlsi.model.conditions import Rule, Test
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from amlsi.model.worlds import holds
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.slots import members

_FEWEST = 4


def rare_rules(domain: Domain, states: Sequence[State], evidence: Evidence) -> dict[Claim, int]:
    """It stops as soon as every rule has had enough changes."""
    rules = {c: 0 for c in domain.claims() if isinstance(c.feature, Rule) and c.operator in evidence.ran}
    for trace, start in zip(evidence.traces, states, strict=True):
        if not rules:
            break
        simulator = Simulator(domain, trace.objects)
        for event, state in simulator.replay(trace, start):
            if type(event) is Attempt and event.ok:
                changed = {rule for rule, effect in simulator.firings(event.action, state) if not holds(effect, state)}
                for claim in {Claim.of(event.action.name, rule) for rule in changed} & rules.keys():
                    rules[claim] += 1
        rules = {claim: count for claim, count in rules.items() if count < _FEWEST}
    return rules


def rare_tests(domain: Domain, states: Sequence[State], evidence: Evidence) -> dict[Claim, int]:
    """Those that alone explain some refusal, but only a few."""
    tests = {c: 0 for c in domain.claims() if isinstance(c.feature, Test) and c.operator in evidence.ran}
    bounds = {evidence.space.claim(slot, Role.REQUIRES) for slot in members(evidence.space.bounds)}
    tests = {claim: 0 for claim in tests if claim not in bounds}
    for trace, start in zip(evidence.traces, states, strict=True):
        if not tests:
            break
        simulator, owners = Simulator(domain, trace.objects), {claim.operator for claim in tests}
        for event, state in simulator.replay(trace, start):
            if type(event) is Attempt and not event.ok and event.action.name in owners:
                match simulator.unmet(event.action, state):
                    case [Test() as test] if (claim := Claim.of(event.action.name, test)) in tests:
                        tests[claim] += 1
        tests = {claim: count for claim, count in tests.items() if count < _FEWEST}
    return {claim: count for claim, count in tests.items() if count}
