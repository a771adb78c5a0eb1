"""Which columns are state under the chosen reading."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from amlsi.formats.traces.tables.candidates.kinds import could_be_names
from amlsi.formats.traces.tables.cells import BLANK_WORDS, normal
from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record, is_one_word
from amlsi.formats.traces.tables.measure.findings import ColumnCost, Shift, goes_one_way
from amlsi.formats.traces.tables.measure.scores import CLEAR

_FEW_CHANGES = 8
"""With fewer, a column is not left out just because the actions fail to explain them."""
_LASTING = 0.6


def state_columns(choice: Choice) -> dict[int, Kind]:
    """Those that can be nothing else, those that the actions explain, and those that may decide what is refused."""
    candidates, reading = choice.candidates, choice.reading
    unused = {i: kind for i, kind in candidates.kinds.items() if i not in {*reading.taken, *reading.order.columns}}
    state = {
        index: kind
        for index, kind in unused.items()
        if index in candidates.sure or kind.is_truth or _is_state(choice, index, kind)
    }
    names = (index for index, kind in unused.items() if kind is Kind.NAMED and could_be_names(candidates.table, index))
    return state or {index: Kind.NAMED for index in names if _may_be_the_only_state(choice, index)}


def _is_state(choice: Choice, index: int, kind: Kind) -> bool:
    table, finding = choice.candidates.table, choice.finding(index)
    if is_about_the_record(table.header[index]):
        return kind is Kind.NAMED and finding.is_well_explained and not repeats_an_argument(choice, index)
    if choice.measure.describes_the_action(index):
        return False
    if kind is Kind.NUMBER:
        return _is_quantity(choice, index, finding)
    if choice.candidates.layout.signature or not could_be_names(table, index) or repeats_an_argument(choice, index):
        return False
    if not _changes(finding.moves):
        has_refusals = any(move.label.is_refusal and move.label.operator for move in finding.moves)
        return has_refusals and len({move.new for move in finding.moves}) > 1
    return finding.is_explained or finding.has_only_effects


def _changes(moves: Sequence[Shift]) -> int:
    return sum(move.old != move.new for move in moves)


def _may_be_the_only_state(choice: Choice, index: int) -> bool:
    finding = choice.finding(index)
    if choice.candidates.layout.signature or is_about_the_record(choice.candidates.table.header[index]):
        return False
    return finding.is_explained or 0 < _changes(finding.moves) < _FEW_CHANGES


def _is_quantity(choice: Choice, index: int, finding: ColumnCost) -> bool:
    """Not a row number, a clock, or a measurement that no action bears on."""
    moves = finding.moves
    differences = Counter(move.new - move.old for move in moves)
    if finding.is_explained or finding.ignores_refusals or not moves:
        return finding.is_explained
    if len(differences) == 1 and not differences[0]:  # each action adds the same
        return index not in choice.candidates.clocks.numbers and not _counts_by_one(choice, index)
    movers = {move.label for move in moves if move.old != move.new}
    is_by_chance = 2 * _changes(moves) < sum(move.label in movers for move in moves)
    if goes_one_way(moves) and (_changes(moves) >= _FEW_CHANGES or is_by_chance or not differences[0]):
        return False
    values = [move.new for move in moves]
    middle = median(values)
    drifts = 2 * median(map(abs, differences.elements())) < median(abs(value - middle) for value in values)
    is_too_short = not is_one_word(choice.candidates.table.header[index]) and _changes(moves) < 2 * _FEW_CHANGES
    return differences[0] >= _LASTING * len(moves) or drifts or is_too_short


def _counts_by_one(choice: Choice, index: int) -> bool:
    first, second = (normal(cell) for cell in choice.candidates.table.columns[index].spellings[:2])
    return first.isdecimal() and second.isdecimal() and abs(int(first) - int(second)) == 1


def repeats_an_argument(choice: Choice, index: int) -> bool:
    """In each row. A place that is state is also in the action that led there, or in the one that leaves it."""
    column, action_in = choice.candidates.table.columns[index], choice.candidates.actions(choice.reading.arguments).of
    steps = choice.measure.sample.steps(choice.reading)
    rows = zip(steps.before, choice.measure.sample.rows, steps.labels, strict=True)
    pairs = [(before, row) for before, row, label in rows if not label.is_start]

    def share(pairs: Sequence[tuple[int, int]]) -> float:
        filled = [(normal(column[row]), action_in(other)) for row, other in pairs if column[row]]
        return sum(bool(action and name in action.arguments) for name, action in filled) / max(1, len(filled))

    tried = [(action.name, bool(column[row])) for _, row in pairs if (action := action_in(row))]
    if len(set(tried)) > len(dict(tried)):  # an argument would be there each time
        return False
    neighbours = max(share(pairs), share([(row, before) for before, row in pairs]))
    return share([(row, row) for _, row in pairs]) == 1 and neighbours < 0.8


def odd_names(choice: Choice, index: int) -> set[str]:
    """The words such as `NA` that are names in a column of names: objects, and values that the actions lead to."""
    measure, reading = choice.measure, choice.reading
    names = {"none", *BLANK_WORDS & choice.candidates.objects}
    if index not in measure.findings.measured:
        index = choice.candidates.paired[index]
    for word in sorted(BLANK_WORDS.intersection(map(normal, choice.candidates.table.columns[index].spellings)) - names):
        unknown, named = (measure.findings.with_names(reading, index, some) for some in (names, {*names, word}))
        is_reached = any(move.new == word != move.old for move in named.moves)
        if is_reached and named.is_well_explained and named.informed.least < unknown.informed.least + 2 * CLEAR:
            names.add(word)
    return names
