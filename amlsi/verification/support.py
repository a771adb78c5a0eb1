"""The plain counts for and against a precondition or an effect."""

from collections import Counter
from itertools import count
from typing import NamedTuple

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Rule, Test
from amlsi.model.domain import Claim, Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation
from amlsi.problem.slots import Slot
from amlsi.search.preconditions import span_values
from amlsi.verification.judgement import Judgement


class Support(NamedTuple):
    """Observations that show the literal to hold, and not to hold: before executions for a precondition, after
    for an effect.

    `refusals` are those that this precondition alone explains. `held` and `failed` count each execution once, by the
    majority of its observations.
    """

    observed_for: int
    observed_against: int
    refusals: int
    held: int
    failed: int


class Supports:
    def __init__(self, domain: Domain, judgement: Judgement) -> None:
        starts, evidence = judgement.task.initial, judgement.task.evidence
        self._space = evidence.space
        candidate, chosen = evidence.space.candidate(domain), judgement.task.starts_in(judgement.states)
        self.executions: Counter[str] = Counter()
        self._votes: Counter[tuple[int, bool, bool]] = Counter()
        self._majorities: Counter[tuple[int, bool, bool]] = Counter()
        self._refusals: Counter[tuple[int, bool]] = Counter()
        self._of_features: Counter[tuple[str, Test | Rule, str]] = Counter()
        failed_tests = self._count_features(domain, judgement)
        following = {a: b for line in evidence.timelines for a, b in zip(line.spans, line.spans[1:], strict=False)}
        values = span_values(starts, candidate, chosen)
        for index, (_, _, attempt, spans) in enumerate(evidence.checks):
            reads = list(zip(evidence.space.of_operator.get(attempt.action.name, ()), spans, strict=True))
            if attempt.ok:
                self.executions[attempt.action.name] += 1
                for slot, before in reads:
                    for is_effect, span in ((False, before), (True, following.get(before, before))):
                        self._votes[slot, is_effect, True] += evidence.seen_true[span]
                        self._votes[slot, is_effect, False] += evidence.seen_false[span]
                        if lead := evidence.seen_true[span] - evidence.seen_false[span]:
                            self._majorities[slot, is_effect, lead > 0] += 1
            else:
                failing = [(s, not values[span]) for s, span in reads if candidate[values[span]] >> s & 1]
                self._refusals.update(failing if len(failing) == 1 and index not in failed_tests else ())

    def _count_features(self, domain: Domain, judgement: Judgement) -> set[int]:
        """A test has the executions for it. A rule has the observations of the atoms on which it fired, just after.

        Returns the numbers of the attempts in which some test fails.
        """
        failed_tests, counts, number = set[int](), self._of_features, count()
        leads: Counter[tuple[str, Rule, int]] = Counter()
        walks = zip(judgement.task.evidence.traces, judgement.states, strict=True)
        if domain.is_strips:
            return set()
        for trace, start in walks:
            simulator = Simulator(domain, trace.objects)
            fired: set[tuple[str, Rule, Literal, int]] = set()
            for event, state in simulator.replay(trace, start):
                if type(event) is Observation:
                    for name, rule, (atom, positive), index in fired:
                        if (seen := event.value(atom)) is not None:
                            counts[name, rule, "observed_for" if seen == positive else "observed_against"] += 1
                            leads[name, rule, index] += 1 if seen == positive else -1
                elif type(event) is Attempt:
                    index, name, unmet = next(number), event.action.name, simulator.unmet(event.action, state)
                    if not all(isinstance(part, Literal) for part in unmet):
                        failed_tests.add(index)
                    if event.ok:
                        fired = {(name, rule, effect, index) for rule, effect in simulator.firings(event.action, state)}
                        for test in domain.operator_named[name].tests:
                            counts[name, test, "observed_against" if test in unmet else "observed_for"] += 1
                            counts[name, test, "failed" if test in unmet else "held"] += 1
                    elif len(unmet) == 1 and isinstance(unmet[0], Test):
                        counts[name, unmet[0], "refusals"] += 1
        counts.update((name, rule, "held" if lead > 0 else "failed") for (name, rule, _), lead in leads.items() if lead)
        return failed_tests

    def of(self, claim: Claim) -> Support:
        if not isinstance(claim.feature, Atom):
            return Support(*(self._of_features[claim.operator, claim.feature, field] for field in Support._fields))
        slot, role = self._space.index[Slot(claim.operator, claim.feature)], claim.role
        agreeing, opposed = (slot, role.is_effect, role.positive), (slot, role.is_effect, not role.positive)
        refusals = 0 if role.is_effect else self._refusals[slot, role.positive]
        return Support(
            self._votes[agreeing], self._votes[opposed], refusals, self._majorities[agreeing], self._majorities[opposed]
        )
