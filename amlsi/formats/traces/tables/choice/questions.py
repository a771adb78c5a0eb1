"""Where two readings differ in meaning and neither wins: an error that names the option which settles it."""

import re
import shlex
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations

from amlsi.errors import InputError, listed
from amlsi.formats.files import Notify
from amlsi.formats.traces.tables.candidates.outcomes import listed_meaning
from amlsi.formats.traces.tables.cells import normal
from amlsi.formats.traces.tables.choice.search import Choice
from amlsi.formats.traces.tables.choice.state import repeats_an_argument
from amlsi.formats.traces.tables.facts import Kind
from amlsi.formats.traces.tables.headings import OUTCOMES, squashed
from amlsi.formats.traces.tables.reading import OutcomeColumn

_MOST_WORDINGS = 8


def option(role: str, heading: str, *words: str) -> str:
    """As it can be pasted into a shell."""
    return "--column " + shlex.quote("=".join([role, heading, *([",".join(words)] if words else [])]))


def check_action(choices: Sequence[Choice]) -> Choice:
    """Of the best readings with different columns of actions."""
    best = min(choices, key=lambda choice: choice.score.nats)
    if close := [other for other in choices if other.reading.action != best.reading.action and not best.beats(other)]:
        table = best.candidates.table
        which = listed([table.header[i] for i in sorted({c.reading.action for c in (best, *close)})], quoted=True)
        raise InputError(f"{which} could each be the action; say which is with --column action=NAME", table.place)
    return next(choice for choice in choices if choice is best or not best.beats(choice))


def check(choice: Choice, state: Collection[int], notify: Notify) -> None:
    _check_order(choice, notify)
    if choice.reading.outcome:
        _check_outcome(choice, choice.reading.outcome, notify)
    for index in sorted(choice.candidates.kinds.keys() - state - choice.reading.taken):
        _check_unused(choice, index)
    _check_twins(choice, state)


def _doubt(choice: Choice, index: int, cause: str, *options: str) -> InputError:
    table = choice.candidates.table
    heading = table.header[index]
    others = "" if index in choice.candidates.said.columns else ", or give it the role state or ignore"
    return InputError(f'column "{heading}" {cause}; pass {" or ".join(options)}{others}', table.place)


def _check_order(choice: Choice, notify: Notify) -> None:
    candidates, order = choice.candidates, choice.reading.order
    table, likeliest = candidates.table, candidates.first.order
    if order.notice:
        notify(f"{table.place.source}: {order.notice}")
    if likeliest.columns and not order.columns:
        heading = table.header[likeliest.columns[0]]
        notify(
            f'{table.place.source}: the rows are not in the order of "{heading}", and are not sorted, since '
            f"that explains the changes better; to sort them all the same, pass {option('time', heading)}"
        )
    if candidates.paired:  # a row that holds both states makes sense in any order
        return
    if not (order.first or candidates.clocks.numbers):
        return
    close = [rival.reading.order for rival in choice.rivals() if not choice.beats(rival)]
    for other in close:
        if order.first and other.columns == order.columns and other.first != order.first:
            doubt = f'in "{table.header[order.columns[0]]}", day and month or year could be swapped'
            if other.is_tidy or not order.is_tidy:
                cause = f"{doubt}, and the order of the rows depends on it; write dates like 2024-03-01"
                raise InputError(cause, table.place)
        is_newest_first = not order.columns and other.columns and other.is_tidy and other.is_backwards
        if is_newest_first and (index := other.columns[0]) in candidates.clocks.numbers and index in choice.score.loose:
            cause = "falls in each row, so it could be the time, with the newest row first"
            raise _doubt(choice, index, cause, option("time", table.header[index]))


def _check_outcome(choice: Choice, outcome: OutcomeColumn, notify: Notify) -> None:
    table, index = choice.candidates.table, outcome.column
    heading, column = table.header[index], table.columns[index]
    if unclear := sorted(outcome.unclear):
        if "" in unclear and not unclear[1:]:
            actions = table.columns[choice.reading.action]
            row = next(row for row in column.rows_where("".__eq__) if actions[row])
            cause = f'column "{heading}" does not say whether "{actions[row][:40]}" succeeded; write 1 or 0'
            raise InputError(
                f"{cause}, or list the successes with {option('ok', heading, 'WORD')}", table.place_of(row)
            )
        raise _unclear(choice, index, unclear, outcome.refusals)
    for other in choice.rivals():
        rival = other.reading.outcome
        if rival and rival.column == index and rival != outcome and not choice.beats(other):
            cause = "could be the outcome, but it is not clear whether 1 is a success"
            raise _doubt(choice, index, cause, option("ok", heading), option("failed", heading))
    # Wordings that are not in the list count only if the data bears them out.
    wordings: dict[tuple[bool, str], set[str]] = defaultdict(set)
    for cell in sorted(outcome.guessed):
        wordings[cell in outcome.refusals, re.sub(r"\d+", "", normal(cell))].add(cell)
    for (is_refusal, _), cells in sorted(wordings.items(), key=lambda item: item[0][0])[:_MOST_WORDINGS]:
        other = choice.of(choice.reading._replace(outcome=outcome._replace(refusals=outcome.refusals ^ cells)))
        if other.beats(choice) or not (is_refusal or choice.beats(other)):
            raise _unclear(choice, index, sorted(cells), outcome.refusals ^ cells)
    if successes := sorted(outcome.guessed - outcome.refusals):
        words = listed(successes, quoted=True, most=3)
        notify(f'{table.place.source}: in column "{heading}", a success is taken to be meant by {words}')


def _unclear(choice: Choice, index: int, cells: Sequence[str], refusals: Collection[str]) -> InputError:
    table = choice.candidates.table
    heading, known = table.header[index], table.columns[index].spellings
    if "" in cells and set(known) - {""} == set(refusals):
        return _doubt(
            choice, index, "could be the outcome, with a refusal wherever it is filled", option("failed", heading)
        )
    words = listed([cell[:40] for cell in cells], quoted=True, most=4)
    example = sorted(cell for cell in known if cell and cell in refusals)
    if example[4:]:
        example = ["WORD"]
    cause = f"could be the outcome, but it is not clear what {words} mean{'' if cells[1:] else 's'}"
    options = f"the cells that mean a refusal, as in {option('failed', heading, *example or cells[:1])}"
    return _doubt(choice, index, cause, options)


def _check_unused(choice: Choice, index: int) -> None:
    """A column that is left out must not look as if it mattered."""
    candidates, reading = choice.candidates, choice.reading
    heading, values = candidates.table.header[index], candidates.table.columns[index].values
    if not reading.outcome and squashed(heading) in OUTCOMES and len(values) > 1:
        for outcome in candidates.outcomes_in(index):
            if not (outcome.unclear or outcome.guessed):
                cause = "looks like the outcome, but the states do not bear that out"
                raise _doubt(choice, index, cause, option("ok", heading), option("failed", heading))
            if any(listed_meaning(value) is not None for value in values) or outcome.guessed:
                raise _unclear(choice, index, sorted(outcome.unclear or outcome.guessed), outcome.refusals)
    names_objects = (
        candidates.kinds[index] is Kind.NAMED and 2 * len(values & candidates.heading_objects) >= len(values) > 1
    )
    if names_objects and not repeats_an_argument(choice, index):
        raise _doubt(choice, index, "could be an argument of the actions", option("argument", heading))


def _check_twins(choice: Choice, state: Collection[int]) -> None:
    """Of two equal columns of places, one is likely the argument for where a move starts."""
    candidates, table = choice.candidates, choice.candidates.table
    objects = choice.measure.sample.steps(choice.reading).naming.keys()
    columns = [index for index in candidates.arguments if index in state and table.columns[index].values <= objects]
    for first, second in combinations(columns, 2):
        if all(table.columns[first][row] == table.columns[second][row] for row in choice.measure.sample.rows):
            options = (option("argument", table.header[index]) for index in sorted([first, *choice.reading.arguments]))
            raise _doubt(choice, first, "could be an argument of the actions", " ".join(options))
