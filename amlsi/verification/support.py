"""The plain counts for and against a precondition or an effect."""

from collections import Counter
from typing import NamedTuple

from amlsi.evidence.slots import Slot
from amlsi.model.domain import Claim, Domain
from amlsi.search.preconditions import span_values
from amlsi.verification.judgement import Judgement


class Support(NamedTuple):
    """Observations that show the literal to hold, and not to hold: before executions for a precondition, after
    for an effect.

    `refusals` are those that this precondition alone explains.
    """

    looks_for: int
    looks_against: int
    refusals: int


class Supports:
    def __init__(self, domain: Domain, judgement: Judgement) -> None:
        starts, evidence = judgement.task.initial, judgement.task.evidence
        self._space = evidence.space
        candidate, timelines = evidence.space.candidate(domain), evidence.timelines
        chosen = {index: timelines[index].atom in judgement.states[timelines[index].walk] for index in starts.priors}
        self.executions: Counter[str] = Counter()
        self._votes: Counter[tuple[int, bool, bool]] = Counter()
        self._refusals: Counter[tuple[int, bool]] = Counter()
        following = {a: b for line in evidence.timelines for a, b in zip(line.spans, line.spans[1:], strict=False)}
        values = span_values(starts, candidate, chosen)
        for _, _, attempt, spans in evidence.checks:
            reads = list(zip(evidence.space.of_operator.get(attempt.action.name, ()), spans, strict=True))
            if attempt.ok:
                self.executions[attempt.action.name] += 1
                for slot, before in reads:
                    for is_effect, span in ((False, before), (True, following.get(before, before))):
                        self._votes[slot, is_effect, True] += evidence.seen_true[span]
                        self._votes[slot, is_effect, False] += evidence.seen_false[span]
            else:
                failing = [(s, not values[span]) for s, span in reads if candidate[values[span]] >> s & 1]
                self._refusals.update(failing if len(failing) == 1 else ())

    def of(self, claim: Claim) -> Support:
        slot, role = self._space.index[Slot(claim.operator, claim.atom)], claim.role
        looks_for, looks_against = (self._votes[slot, role.is_effect, v] for v in (role.positive, not role.positive))
        return Support(looks_for, looks_against, 0 if role.is_effect else self._refusals[slot, role.positive])
