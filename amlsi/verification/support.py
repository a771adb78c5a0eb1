"""The plain counts for and against a precondition or an effect."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from amlsi.encodings.slots import Candidate
from amlsi.encodings.starts import Starts
from amlsi.model.domain import Role
from amlsi.search.settling import span_values


class Support(NamedTuple):
    """Looks that show the literal to hold, and not to hold: before executions for a precondition, after for an effect.

    `refusals` are those that this precondition alone explains.
    """

    looks_for: int
    looks_against: int
    refusals: int


class Supports:
    def __init__(self, starts: Starts, candidate: Candidate, chosen: Mapping[int, bool]) -> None:
        evidence = starts.evidence
        self.executions: Counter[str] = Counter()
        self._votes: Counter[tuple[int, bool, bool]] = Counter()
        self._refusals: Counter[tuple[int, bool]] = Counter()
        following = {a: b for line in evidence.timelines for a, b in zip(line.spans, line.spans[1:], strict=False)}
        values = span_values(starts, candidate, chosen)
        for _, _, attempt, spans in evidence.checks:
            reads = list(zip(evidence.slots.of_operator.get(attempt.action.name, ()), spans, strict=True))
            if attempt.ok:
                self.executions[attempt.action.name] += 1
                for slot, before in reads:
                    for is_effect, span in ((False, before), (True, following.get(before, before))):
                        self._votes[slot, is_effect, True] += evidence.seen_true[span]
                        self._votes[slot, is_effect, False] += evidence.seen_false[span]
            else:
                failing = [(s, not values[span]) for s, span in reads if candidate[values[span]] >> s & 1]
                self._refusals.update(failing if len(failing) == 1 else ())

    def of(self, slot: int, role: Role) -> Support:
        looks_for, looks_against = (self._votes[slot, role.is_effect, v] for v in (role.positive, not role.positive))
        return Support(looks_for, looks_against, 0 if role.is_effect else self._refusals[slot, role.positive])
