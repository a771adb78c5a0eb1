"""Causal links, in the manner of ARMS and of partial-order planning."""

from collections.abc import Sequence

from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import Lit


class Causal(Encoding):
    """An atom holds when the start or an earlier action produced it, and no action since has deleted it.

    No value refers to the value before it, so each is two gates away from the operators' variables.
    """

    def values(self, history: History) -> Sequence[Lit]:
        latest_first: list[Touch] = []
        values = []
        for touch in history.touches:
            latest_first = [touch, *(other for other in latest_first if other != touch)]
            values.append(self.formula.any_of(self._links(history.start, latest_first)))
        return values

    def _links(self, start: Lit, latest_first: list[Touch]) -> list[Lit]:
        links: list[Lit] = []
        unthreatened: list[Lit] = []
        for producer in latest_first:
            links += [self.formula.all_of([add, *unthreatened]) for add in producer.adds]
            unthreatened += [-delete for delete in producer.deletes]
        return [*links, self.formula.all_of([start, *unthreatened])]
