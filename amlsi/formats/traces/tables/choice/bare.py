"""Tables that show no state. No change can then speak for a reading, so the headings decide."""

from collections import Counter
from collections.abc import Iterator

from amlsi.formats.inference.types import connected
from amlsi.formats.names import one_name
from amlsi.formats.traces.tables import headings
from amlsi.formats.traces.tables.candidates.actions import with_arguments
from amlsi.formats.traces.tables.candidates.kinds import holds_truths
from amlsi.formats.traces.tables.candidates.readings import Candidates
from amlsi.formats.traces.tables.cells import is_blank, named_value
from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.choice.state import state_columns
from amlsi.formats.traces.tables.columns import spread
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import is_about_the_record, is_id, kind_named
from amlsi.formats.traces.tables.measure.scores import Measure
from amlsi.formats.traces.tables.reading import Reading
from amlsi.formats.traces.tables.walks import Rows

_SAMPLED_ROWS, _MEASURED_ROWS = 2_000, 600
_MOSTLY = 0.75


def is_event_log(choice: Choice) -> bool:
    """Whether it is a table of process mining: cases of activities, with attributes beside them."""
    candidates = choice.candidates
    is_activity = headings.holds_activities(candidates.table.header, choice.reading.action)
    return is_activity and bool(candidates.first.walk or choice.reading.walk)


def plain_event_log(candidates: Candidates) -> Choice | None:
    """The reading by its headings, if that is an event log without state. Weighing the others would take long."""
    if not candidates.first.walk or candidates.sure or any(kind.is_truth for kind in candidates.kinds.values()):
        return None
    choice = Choice(Measure(candidates, _MEASURED_ROWS), candidates.first)
    return choice if is_event_log(choice) and not shown_state(choice := choice.of(choice.reading)) else None


def shown_state(choice: Choice) -> dict[int, Kind]:
    """An event log has state only if some column behaves as such. Then those that look like it come along."""
    state = state_columns(choice)
    if not is_event_log(choice):
        return state
    state = {
        index: kind for index, kind in state.items() if index in choice.candidates.sure or _is_filled(choice, index)
    }
    return state if any(_behaves_as_state(choice, index, kind) for index, kind in state.items()) else {}


def _is_filled(choice: Choice, index: int) -> bool:
    """An attribute that only some activities have is about those, and is not the case's state."""
    candidates = choice.candidates
    table, actions = candidates.table, candidates.table.columns[choice.reading.action]
    rows = spread(range(len(table)), _SAMPLED_ROWS)
    with_cell = {actions[row] for row in rows if not is_blank(table.columns[index][row])}
    return candidates.kinds[index] is Kind.TICK or sum(actions[row] in with_cell for row in rows) >= _MOSTLY * len(rows)


def _behaves_as_state(choice: Choice, index: int, kind: Kind) -> bool:
    """The actions explain its changes. A number that each activity merely has, such as its cost, is no state."""
    if index in choice.candidates.sure:
        return True
    finding = choice.finding(index)
    if kind is Kind.NUMBER:
        values, changes = ({(m.label, m.new - shift * m.old) for m in finding.moves} for shift in (0, 1))
        return finding.is_explained and len(changes) <= len(values)
    is_explained = finding.is_well_explained or finding.has_only_effects or (kind.is_truth and finding.is_explained)
    return is_explained and not is_about_the_record(choice.candidates.table.header[index])


def by_headings(choice: Choice) -> Choice:
    """Outside an event log, the columns that name things are the arguments."""
    candidates, first = choice.candidates, choice.candidates.first
    walk = first.walk or tuple(index for index in choice.reading.walk if candidates.is_in_stretches(index))
    reading = first._replace(walk=walk)
    if candidates.said["argument"] or not set(reading.arguments) <= candidates.arguments.keys():
        return choice._replace(reading=reading)
    is_whole = not candidates.has_long_names and with_arguments(candidates.table.columns[first.action])
    if is_whole or is_event_log(choice._replace(reading=reading)):
        named = tuple(index for index in reading.arguments if candidates.key(index) in headings.MAYBE_ARGUMENT)
        return choice._replace(reading=reading._replace(arguments=named))
    reading = reading._replace(arguments=())
    return choice._replace(reading=reading._replace(arguments=_argument_columns(choice, reading)))


def _argument_columns(choice: Choice, reading: Reading) -> tuple[int, ...]:
    """The evident ones. A short log has none of those, so a signature says how many there are."""
    things, signature = dict(_naming_things(choice, reading)), choice.candidates.layout.signature
    names = map(one_name, choice.candidates.table.columns[reading.action].values)
    operators = [signature.operator_named.get(name or "") for name in names] if signature else []
    count = max([sum(things.values()), *(len(operator.parameters) for operator in operators if operator)])
    return tuple(sorted(sorted(things, key=lambda index: not things[index])[:count]))


def _naming_things(choice: Choice, reading: Reading) -> Iterator[tuple[int, bool]]:
    """The columns of names that an action has always or never. One is evident if they come back and vary in a walk."""
    candidates, table = choice.candidates, choice.candidates.table
    actions, walks = table.columns[reading.action], candidates.walk_keys.of(reading)
    rows = [row for row in range(min(len(table), 10 * _SAMPLED_ROWS)) if not is_blank(actions[row])]
    for index in sorted(candidates.kinds.keys() - reading.taken - set(reading.order.columns)):
        heading, column, key = table.header[index], table.columns[index], candidates.key(index)
        if key in (*headings.REMARKS, *headings.OUTCOMES) or holds_truths(table, index):
            continue
        is_word = candidates.kinds[index] is Kind.NAMED or all(map(str.isdecimal, column.values))
        is_thing = is_id(heading) or (is_word and not is_about_the_record(heading) and key not in headings.AMOUNTS)
        if not (is_thing and all(named_value(value) and len(value.split()) <= 3 for value in column.values)):
            continue
        filled = [row for row in rows if not is_blank(column[row])]
        has_cell = {actions[row] for row in filled}
        is_regular = sum(actions[row] in has_cell for row in rows) == len(filled)
        comes_back = sum(n for n in Counter(column.at(filled)).values() if n > 1) >= len(filled) / 2
        varies = len({(walks[row], column[row]) for row in filled}) > len({walks[row] for row in filled})
        if is_regular and filled:
            yield index, comes_back and varies


def types_of_objects(rows: Rows) -> dict[str, str]:
    """By the arguments' headings, if those say anything. Columns that share an object have the type of the first."""
    table, columns = rows.table, rows.reading.arguments
    if any(headings.ARGUMENT.fullmatch(headings.squashed(table.header[index])) for index in columns):
        return {}
    names = {
        i: {name for cell in table.columns[i].spellings if (name := named_value(cell)) in rows.objects} for i in columns
    }
    types: dict[str, str] = {}
    for objects in connected(map(set, names.values())):
        first = next(index for index in columns if not objects.isdisjoint(names[index]))
        kind = kind_named(table.header[first])
        types |= dict.fromkeys(objects, "thing" if kind in ("object", "from", "to") else kind)
    return types if types.keys() >= rows.objects else {}
