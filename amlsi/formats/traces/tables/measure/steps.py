"""The rows that are measured, and the step that leads to each of them under a reading."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import compress, count, islice
from operator import gt
from typing import NamedTuple

from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.columns import spread
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import OUTCOMES, squashed
from amlsi.formats.traces.tables.reading import Order, Reading
from amlsi.model.atoms import Action

_ROWS_A_COLUMN = 15


class Label(NamedTuple):
    """What happened in a step: an `operator` was tried, or none is recorded. The step may lead to a walk's start.

    A row that only shows a state is like a refusal of no operator.
    """

    operator: str | None
    is_refusal: bool = False
    is_start: bool = False
    positions: tuple[int, ...] = ()
    """For the objects of one atom: which argument each is, or -1."""


class Steps(NamedTuple):
    """For each sampled row: the row of the state `before` it, the row of the action between them, and that action.

    Before a walk's start comes the row above, of another walk. A row that does not exist is -1.
    `naming` has the steps whose action names each object.
    """

    before: list[int]
    actors: list[int]
    actions: list[Action | None]
    labels: list[Label]
    naming: dict[str, list[int]]


class Sample:
    """Rows from all over the table, and some of those where a doubtful column changes or the times go back."""

    def __init__(self, candidates: Candidates, size: int) -> None:
        self._candidates, table = candidates, candidates.table
        rows = set(spread(range(len(table)), size))
        for index, kind in candidates.kinds.items() if len(rows) < len(table) else ():
            if (
                index not in candidates.sure
                and 2 * len(table.columns[index].spellings) < len(table)
                and (kind is not Kind.TRUTH or squashed(table.header[index]) in OUTCOMES)
            ):
                rows.update(row + step for row in spread(table.columns[index].turns, _ROWS_A_COLUMN) for step in (0, 1))
        if not isinstance(order := candidates.first.order.rows, range):
            places = list(compress(count(), map(gt, order, islice(order, 1, None))))
            rows.update(row for place in spread(places, _ROWS_A_COLUMN) for row in order[place : place + 3])
        self.rows = sorted(rows - {len(table)})
        self._steps = cache(self._steps_under)
        self._neighbours = cache(self._neighbours_under)
        self._places = cache(self._places_in)

    def steps(self, reading: Reading, *, within_rows: bool = False) -> Steps:
        """`within_rows` is for columns such as `next_lit a`, whose step begins and ends in one row."""
        return self._steps(reading, within_rows)

    def _places_in(self, order: Order) -> list[int]:
        if isinstance(order.rows, range):
            return sorted(map(order.rows.index, self.rows))
        return list(compress(count(), map(set(self.rows).__contains__, order.rows)))

    def _neighbours_under(self, walk: tuple[int, ...], order: Order) -> dict[int, tuple[int, bool]]:
        """For each sampled row, the row before it, and whether that is of another walk."""
        keys = self._candidates.walk_keys.of(self._candidates.first._replace(walk=walk, order=order))
        latest: dict[object, int] = {}
        found, done, rows = {}, 0, order.rows
        for place in self._places(order):
            passed, row, done = rows[done:place], rows[place], place
            latest.update(zip(map(keys.__getitem__, passed), passed, strict=True))
            found[row] = (latest[keys[row]], False) if keys[row] in latest else (rows[place - 1] if place else -1, True)
        return found

    def _steps_under(self, reading: Reading, within_rows: bool) -> Steps:
        neighbours, action_in = (
            self._neighbours(reading.walk, reading.order),
            self._candidates.actions(reading.arguments).of,
        )
        outcome, silent = reading.outcome, reading.phases.silent if reading.phases else ()
        cells = self._candidates.table.columns[outcome.column if outcome else 0]
        steps = Steps([], [], [], [], defaultdict(list))
        for number, row in enumerate(self.rows):
            before, is_start = (row, False) if within_rows else neighbours[row]
            actor = row if reading.moment == "after" else -1 if is_start else before
            action = action_in(actor) if actor >= 0 and actor not in silent else None
            is_refusal = bool(action and outcome and cells[actor] in outcome.refusals) or actor in silent
            for name in set(action.arguments) if action else ():
                steps.naming[name].append(number)
            steps.before.append(before)
            steps.actors.append(actor)
            steps.actions.append(action)
            steps.labels.append(Label(action and action.name, is_refusal and not is_start, is_start))
        return steps


def labels_for(steps: Steps, objects: Sequence[str]) -> list[Label]:
    """With the positions at which each step's action names the objects of an atom."""
    labels = steps.labels[:]
    for number in set().union(*(steps.naming.get(name, ()) for name in objects)):
        arguments = (steps.actions[number] or Action("", ())).arguments
        positions = tuple([arguments.index(name) if name in arguments else -1 for name in objects])
        labels[number] = Label(*labels[number][:3], positions)
    return labels
