"""The lines that tell the user how a table was read."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from amlsi.errors import counted, listed
from amlsi.formats.names import one_name
from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.facts import Fact, by_kind
from amlsi.formats.traces.tables.headings import TIME, squashed
from amlsi.formats.traces.tables.records import TRUE_ATOMS
from amlsi.formats.traces.tables.walks import Rows


def rows_account(rows: Rows) -> Iterator[str]:
    table, reading, walks, attempts = rows[:4]

    def names(*indices: int) -> str:
        return listed([table.header[index] for index in indices], quoted=True)

    more = sum(map(bool, table.rows_by_file())) - 1
    source = table.place.source + (f" and {counted(more, 'more file')}" if more > 0 else "")
    order = "already in order" if reading.order.rows == range(len(table)) else "sorted"
    guess = f" ({reading.order.first} first)" if reading.order.first else ""
    yield (
        f"Read {source}: {counted(sum(map(len, walks)), 'row')} in {counted(len(walks), 'walk')}"
        + (f" by {names(*reading.walk)}" if reading.walk else "")
        + (
            f", {order} by {names(*reading.order.columns)}{guess}"
            if reading.order.columns
            else f", taken to be {'newest' if reading.order.is_backwards else 'oldest'} first"
        )
    )
    outcome = "all succeed"
    if reading.outcome:
        refusals = sum(not attempt.ok for attempt in attempts if attempt)
        outcome = f"{counted(refusals, 'refusal')} by {names(reading.outcome.column)}"
    yield (
        f"  actions from {names(reading.action)}"
        + (f", with arguments from {names(*reading.arguments)}" if reading.arguments else "")
        + (f", each with its start and end in {names(reading.phases.column)}" if reading.phases else "")
        + f"; {outcome}"
    )


def facts_account(facts: Sequence[Fact]) -> str:
    truths, ticks, named, lists, numbers = by_kind(facts)
    parts = [f"{counted(len(truths), 'atom')} such as {truths[0].atom}"] if truths else []
    if numbers:
        parts.append(f"{counted(len(numbers), 'number')} such as {numbers[0].atom}")
    for what, some in (("ticks (empty is false)", ticks), ("named values", named), ("true atoms", lists)):
        if any(fact.heading.endswith(TRUE_ATOMS) for fact in some):
            parts.append("the facts of JSON states")
        elif some:
            parts.append(f"{what} in {listed([fact.heading for fact in some], quoted=True, most=3)}")
    return ", ".join(parts) or "no facts"


def _unused(choice: Choice, state: Collection[int]) -> Iterator[tuple[int, str]]:
    table, reading, candidates = choice.candidates.table, choice.reading, choice.candidates
    used = {
        *state,
        *reading.taken,
        *reading.order.columns,
        *candidates.said["ignore"],
        *candidates.said["reply"],
        *candidates.clocks.named,
    }
    for index, heading in enumerate(table.header):
        if index not in used and table.columns[index].examples and index not in candidates.clocks.counters:
            yield index, heading


def left_out(choice: Choice) -> str:
    """The attributes of an event log, as the end of a line."""
    names = listed((heading for _, heading in _unused(choice, ()) if heading), quoted=True, most=4)
    return names and f"; left out are {names} (to use one: --column argument=NAME or state=NAME)"


def skipped_columns(choice: Choice, state: Collection[int]) -> Iterator[str]:
    table, reading, candidates = choice.candidates.table, choice.reading, choice.candidates
    for index, heading in _unused(choice, state):
        if TIME.fullmatch(squashed(heading)) and index not in candidates.clocks.dates and not reading.order.columns:
            example = table.columns[index].examples[0][:40]
            yield (
                f'{table.place.source}: "{example}" in column "{heading}" is no time that can be read, so the rows '
                "are taken to be oldest first; if they are not, write times like 2024-03-01 14:30"
            )
            continue
        what = f'"{heading}" is not an atom' if squashed(heading) else f"{index + 1} has no name"
        advice = "; if it matters, give it a role with --column" if squashed(heading) else ""
        yield f"{table.place.source}: column {what} and is skipped{advice}"


def merged_activities(choice: Choice) -> Iterator[str]:
    """Two activities may be one name in PDDL."""
    table, column = choice.candidates.table, choice.candidates.table.columns[choice.reading.action]
    spellings: dict[str | None, list[str]] = defaultdict(list)
    for cell in column.spellings:
        spellings[one_name(cell)].append(cell)
    for name, cells in spellings.items():
        if name and cells[1:]:
            yield (
                f'{table.place.source}: the activities {listed(cells, quoted=True)} are read as one, "{name}", since '
                "PDDL does not tell them apart; if they differ, rename one"
            )
