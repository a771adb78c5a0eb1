"""The likeliest reading of a table, and the other roles that its columns could have."""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import islice
from operator import ne

from amlsi.errors import counted
from amlsi.formats.files import Notify
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.attempts import Actions, WalkKeys
from amlsi.formats.traces.tables.candidates import actions, kinds, outcomes
from amlsi.formats.traces.tables.candidates.clocks import clocks_among
from amlsi.formats.traces.tables.candidates.orders import Orders
from amlsi.formats.traces.tables.candidates.said import Said
from amlsi.formats.traces.tables.cells import normal
from amlsi.formats.traces.tables.columns import Table, spread
from amlsi.formats.traces.tables.facts import Kind, has_types, paired_columns, split_by_moment
from amlsi.formats.traces.tables.headings import around_objects, squashed
from amlsi.formats.traces.tables.reading import Order, OutcomeColumn, Reading
from amlsi.formats.traces.tables.totals import totals_rows

_SAMPLED_ROWS = 1_000
_MANY_EMPTY = 0.1


def candidates_in(table: Table, layout: Layout, notify: Notify) -> Iterator["Candidates"]:
    """For each column that may hold the actions. Where many of its cells are empty, they may be merged ones."""
    said = Said(table, layout.columns)
    free = [index for index in range(len(table.header)) if index not in said.columns]
    columns = said["action"] or actions.action_columns(table, free)
    if table.may_have_totals and (totals := totals_rows(table, columns[0])) and len(totals) < len(table):
        more = f" and {counted(len(totals) - 1, 'more row')}" if totals[1:] else ""
        notify(f"skipped {table.place_of(totals[0])}{more}: a total is no step of the log")
        table = table.without(totals)
    rows = spread(range(len(table)), _SAMPLED_ROWS)
    for action in columns:
        yield Candidates(table, action, said, layout)
        if list(table.columns[action].at(rows)).count("") > _MANY_EMPTY * len(rows):
            filled = table.columns[action].filled_down(lambda cell: not cell)
            yield Candidates(table.with_column(action, filled), action, said, layout)


class Candidates:
    """`first` is the reading that headings and contents speak for.

    `kinds` has the columns that may be state, and those that are `sure` cannot be anything else. `arguments` has those
    that may be arguments. A column whose role leaves no doubt is taken out of those that are free.
    """

    def __init__(
        self, table: Table, action: int, said: Said, layout: Layout, walk: tuple[int, ...] | None = None
    ) -> None:
        self.table, self.said, self.layout = table, said, layout
        self.walk_keys = WalkKeys(table)
        self._free = [index for index in range(len(table.header)) if index != action and index not in said.columns]
        self._action = action
        self.is_in_stretches = cache(self._is_in_stretches)
        self._take(index for index in self._free if self._has_no_heading(index) or table.are_twins(index, action))
        first = Reading(action, (), (), Order(range(len(table))), None, None, layout.state or "before")
        named = said["walk"] or self._walk()
        first = first._replace(walk=named if walk is None else walk)
        first = first._replace(order=self._order(first))
        self.phases = next(filter(None, (outcomes.phases_in(table, action, index) for index in self._free)), [])
        self._attempts = outcomes.Attempts(table, action, self.phases[0].silent if self.phases else ())
        outcome = self._certain_outcome()
        self.is_outcome_open = outcome is None
        self._take(phases.column for phases in self.phases)
        self.has_long_names = actions.has_long_names(table, action, self._without_remarks(), layout.signature)
        first = first._replace(arguments=self._arguments(), phases=next(iter(self.phases), None))
        self.has_types = has_types(table, self._free, macq_header=self.key(action) == "actions")
        self.actions = cache(self._actions)
        self._find_state(first)
        self.outcomes_in = cache(lambda index: list(outcomes.outcomes_in(self._attempts, index)))
        self.first = first._replace(outcome=outcome or self._likely_outcome(first))

    def with_walk(self, walk: tuple[int, ...]) -> "Candidates":
        """Which way the times run shows only within walks, so other walks may suggest other orders."""
        return Candidates(self.table, self._action, self.said, self.layout, walk)

    @cached_property
    def in_stretches(self) -> list[int]:
        """The columns that could name walks which follow one another."""
        doubtful = (index for index in self.kinds if index not in self.sure and index not in self.first.walk)
        return [index for index in doubtful if self.could_name_walks(index) and self.is_in_stretches(index)]

    def could_name_walks(self, index: int) -> bool:
        is_truth = self.kinds.get(index) in (Kind.TRUTH, Kind.TICK)
        return not is_truth and 1 < len(self.table.columns[index].spellings) <= len(self.table) / 2

    def _is_in_stretches(self, index: int) -> bool:
        """Whether no value comes back after another, within a file."""
        column = self.table.columns[index]
        codes = column.filled_down().codes if "" in column.spellings else column.codes
        parts = (codes[rows.start : rows.stop] for rows in self.table.rows_by_file())
        return all(sum(map(ne, part, part[1:])) < max(1, len(set(part))) for part in parts)

    def key(self, index: int) -> str:
        return squashed(self.table.header[index])

    def _take(self, indices: Iterable[int]) -> tuple[int, ...]:
        taken = tuple(indices)
        self._free = [index for index in self._free if index not in taken]
        return taken

    def _named(self, keys: Iterable[str]) -> Iterator[int]:
        return (index for key in keys for index in self._free if self.key(index) == key)

    def _has_no_heading(self, index: int) -> bool:
        heading = normal(self.table.header[index])
        if heading in ("", "#"):
            return not clocks_among(self.table, [index]).counters
        return heading.startswith("unnamed:")

    def _without_remarks(self) -> list[int]:
        return [index for index in self._free if normal(self.table.header[index]) not in headings.REMARKS]

    def _walk(self) -> tuple[int, ...]:
        """Under a heading such as `plan` or `run`, values that come back may also be state."""
        if ours := self._take(islice(self._named(headings.OUR_WALK), 1)):
            return ours
        named = [index for index in self._free if headings.WALK.fullmatch(self.key(index))]
        certain = self._take(i for i in named if self.is_in_stretches(i) or self.key(i).endswith(("id", "name")))
        return tuple(index for index in named if index in certain or not kinds.holds_truths(self.table, index))

    def _order(self, first: Reading) -> Order:
        table, signature = self.table, self.layout.signature
        free = [i for i in self._free if i not in first.walk and not kinds.is_function(table.header[i], signature)]
        self.clocks = clocks = clocks_among(table, free)
        self._take([*clocks.named, *clocks.dates, *clocks.counters])
        self._take([i for i in self._named(("time", "timestamp", "date")) if not kinds.holds_truths(table, i)])
        self.orders = Orders(table, clocks, self.walk_keys.of(first))
        for index in self.said["time"]:
            self.orders.check(index)
        if self.said["time"]:
            return self.orders.by(*self.said["time"], *clocks.counters[:1])[0]
        return self.orders.likeliest()

    def _certain_outcome(self) -> OutcomeColumn | None:
        table, said = self.table, self.said
        for role in ("ok", "failed"):
            for index in said[role]:
                if said.words:
                    return outcomes.outcome_by_values(table, index, said.words, failed=role == "failed")
                return outcomes.outcome_in(self._attempts, index, failed=role == "failed", is_said=True)
        for index in self._take(islice(self._named((*headings.OUR_OK, *headings.EXIT_CODES)), 1)):
            return outcomes.outcome_in(self._attempts, index, failed=self.key(index) in headings.EXIT_CODES)
        for index in (
            said["reply"] if not any(self._named(headings.OUTCOMES)) else ()
        ):  # its codes may tell, as 404 does
            if found := [
                own for own in outcomes.outcomes_in(self._attempts, index) if not (own.guessed or own.unclear)
            ]:
                return found[0]
        for index in (phases.column for phases in self.phases):
            refusals = frozenset(c for c in table.columns[index].spellings if outcomes.listed_meaning(c) is False)
            if refusals:  # an action may end in `failed` in place of `complete`
                self.phases = self.phases[:1]
                return OutcomeColumn(index, refusals)
        return None

    def _likely_outcome(self, first: Reading) -> OutcomeColumn | None:
        free = [index for index in self.kinds if index not in self.sure and index not in first.taken]
        free.sort(key=lambda index: self.key(index) not in headings.OUTCOMES)
        named = (i for i in free if self.key(i) in headings.OUTCOMES or self.kinds[i] is Kind.NAMED)
        found = (outcome for index in named for outcome in self.outcomes_in(index))
        return next((outcome for outcome in found if outcomes.is_likely(self.table, outcome)), None)

    def _arguments(self) -> tuple[int, ...]:
        table, self.arguments = self.table, dict[int, bool]()
        if certain := self.said["argument"] or self._take(actions.numbered_arguments(table, self._free)):
            return certain
        if self.has_long_names or not actions.with_arguments(table.columns[self._action]):
            self.arguments = actions.argument_columns(
                table, self._action, self._without_remarks(), self.layout.signature
            )
        return tuple(index for index, is_likely in self.arguments.items() if is_likely)

    def _actions(self, arguments: tuple[int, ...]) -> Actions:
        return Actions(self.table, self._action, arguments, long_names=self.has_long_names, types=self.has_types)

    def _find_state(self, first: Reading) -> None:
        table, signature, said = self.table, self.layout.signature, self.said["state"]
        tried = map(self.actions(first.arguments).of, spread(range(len(table)), _SAMPLED_ROWS))
        self.objects = {name for action in tried if action for name in action.arguments}
        columns = sorted([*self._free, *said])
        before, after = split_by_moment(table, columns)
        self.paired = paired = paired_columns(table, [index for index in columns if index not in first.arguments])
        self.heading_objects = self.objects & actions.mentioned_objects(table, columns)
        self.kinds, self.sure = dict[int, Kind](), set[int]()
        for index, heading in sorted((before | after).items()):
            is_remark = (
                index not in said and normal(heading) in headings.REMARKS and not kinds.holds_truths(table, index)
            )
            kind = Kind.NAMED if is_remark else kinds.kind_of(table, index, heading, self.objects, signature)
            words = around_objects(heading, self.objects)
            is_declared = kinds.is_declared(heading, signature) or kinds.is_function(heading, signature)
            names_object = bool(words[1:]) and not self.objects.isdisjoint(words)
            is_sure = index in said or index in paired or kind is Kind.LIST or is_declared or names_object
            if is_sure and index not in first.taken:
                self.sure.add(index)
            self.kinds[index] = kind
