"""The rivals of a reading, each of which differs from it in one respect."""

from collections.abc import Collection, Iterator, Sequence

from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.reading import Reading


def rivals(candidates: Candidates, reading: Reading, loose: Collection[int], *, near_only: bool) -> Iterator[Reading]:
    """A column gets another role only if it is `loose`: the actions do not explain it well as state.

    With `near_only`, none that takes most rows from their neighbours. Some rivals go against what the user said,
    and `is_allowed` tells which.
    """
    unused = [index for index in loose if index not in reading.taken]
    yield from _with_other_walks(candidates, reading, unused, near_only=near_only)
    orders = candidates.orders.near(reading.order, loose) if near_only else candidates.orders.all(reading.order, loose)
    for order in orders:
        if (order.rows, order.rounds) != (reading.order.rows, reading.order.rounds):
            yield reading._replace(order=order)
    yield from _with_other_arguments(candidates, reading)
    yield from _with_other_outcomes(candidates, reading, unused)
    yield from (reading._replace(phases=phases) for phases in candidates.phases if phases != reading.phases)


def _with_other_walks(
    candidates: Candidates, reading: Reading, unused: Sequence[int], *, near_only: bool
) -> Iterator[Reading]:
    for index in reading.walk:
        if not candidates.is_in_stretches(index):  # to cut a log into stretches does no harm
            yield reading._replace(walk=tuple(other for other in reading.walk if other != index))
    days = [index for index in reading.order.columns[:1] if index not in reading.walk]
    for index in filter(candidates.could_name_walks, (*unused, *days, *candidates.said["ignore"])):
        if not near_only or 4 * len(candidates.table.columns[index].turns) < len(candidates.table):
            yield reading._replace(walk=(*reading.walk, index))
            if reading.walk:
                yield reading._replace(walk=(index,))


def _with_other_arguments(candidates: Candidates, reading: Reading) -> Iterator[Reading]:
    for index in candidates.arguments:
        if index in reading.arguments and candidates.key(index) not in headings.MAYBE_ARGUMENT:
            yield reading.without_argument(index)
        elif index not in reading.taken and index not in candidates.sure:
            yield reading._replace(arguments=tuple(sorted([*reading.arguments, index])))


def _with_other_outcomes(candidates: Candidates, reading: Reading, unused: Sequence[int]) -> Iterator[Reading]:
    outcome = reading.outcome
    if not candidates.is_outcome_open:
        if outcome and not reading.phases:
            opposite = frozenset(candidates.table.columns[outcome.column].spellings) - outcome.refusals
            yield reading._replace(outcome=outcome._replace(refusals=opposite))
        return
    columns = [*(i for i in unused if candidates.key(i) in headings.OUTCOMES), outcome.column] if outcome else unused
    for other in (None, *(other for index in columns for other in candidates.outcomes_in(index))):
        if other != outcome:
            yield reading._replace(outcome=other)


def is_allowed(candidates: Candidates, reading: Reading) -> bool:
    """Whether it agrees with what the user said, and with the headings that leave no doubt."""
    said, first = candidates.said, candidates.first
    return (
        (reading.walk == first.walk or not said["walk"])
        and all(index in reading.walk for index in first.walk if index not in candidates.kinds)
        and (reading.order.columns == first.order.columns or not said["time"])
        and (reading.outcome == first.outcome or candidates.is_outcome_open)
        and reading.taken.union(reading.order.columns).isdisjoint(said["ignore"])
    )
