"""Noise or a wrong domain? Noise is spread evenly, and a wrong domain's errors cluster.

The domain is replayed, and each observation that it contradicts is an *error*. A predicate's observations are sorted
into overlapping *cells*, such as "just after this operator" or "just after another error". Noise gives every cell
the same share of errors, so a cell with far too many shows a change that the domain misses.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from amlsi.encodings.evidence import Evidence
from amlsi.encodings.noise import LOWEST_RATE, Noise
from amlsi.encodings.rates import Count, chance_of, clearly_above, excess, total
from amlsi.encodings.replay import Column, replay_columns
from amlsi.encodings.sheets import Cause, Moments
from amlsi.encodings.slots import Mask, members
from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Domain

_PROVED, _SUSPECTED = 0.001, 0.03
"""How rarely noise alone may raise an alarm, and a doubt, about a true domain."""
_LESS_RELIABLE = 1.0
"""In nats. This little evidence of a worse sensor is enough to judge by its own rate, which errs towards no alarm."""
_GUESS = Count(0, 5)
"""Before any comparison, noise is taken to be more likely low than high."""
_MOST_PLACES = 20


class Unexplained(NamedTuple):
    """`errors` of `of` observations of the predicate after the operator contradict the domain.

    `places` are attempts after which that began. `example` is an atom, and `seen` the value that it was seen to have.
    """

    operator: str
    predicate: str
    errors: int
    of: int
    places: list[str]
    example: Atom
    seen: bool
    refused: bool = False
    named: bool = False
    """Whether the atom is over the action's own arguments and the constants, so that STRIPS could change it."""
    from_start: bool = False
    """Whether most of the errors begin with the first observation of a walk."""


@dataclass(frozen=True)
class Misfit:
    """`suspected` errors cluster too, but are too few to rule out chance. `errors` counts all, by predicate."""

    unexplained: list[Unexplained] = field(default_factory=list)
    suspected: list[Unexplained] = field(default_factory=list)
    errors: dict[str, Count] = field(default_factory=dict)


class _Kind(Enum):
    BEGINS = auto()
    """Just after the cause, where the observation before agreed with the domain."""
    SINCE = auto()
    """From an execution in which some slots ground to the atom, until the domain's next effect on it."""
    PERSISTS = auto()
    """Where the observation before was an error too."""
    ALL = auto()


class _Cell(NamedTuple):
    kind: _Kind
    cause: Cause | None = None
    group: Mask = 0


class _Source(NamedTuple):
    """Observations that have one noise rate. A sensor may miss true atoms more often than it invents false ones."""

    predicate: str
    own_atom: Atom | None
    value: bool


class _Errors(NamedTuple):
    """`fleeting` counts only observations whose neighbours agree with the domain. Real changes last, so it is noise."""

    all: Count = Count()
    fleeting: Count = Count()


_WHOLE = _Cell(_Kind.ALL)
_Table = dict[_Source, dict[_Cell, _Errors]]
_Chances = dict[tuple[_Source, _Cell], float]


def find_misfit(domain: Domain, states: Sequence[State], evidence: Evidence, noise: Noise) -> Misfit:
    """`states` has the start of each of the evidence's walks."""
    columns = replay_columns(domain, states, evidence.sheets)
    errors = {name: total(_count(c, c.seen) for c in of_name) for name, of_name in sorted(columns.items())}
    doubtful = {name: columns[name] for name, count in errors.items() if count.errors}
    table: _Table = {}
    for of_predicate in doubtful.values():
        table |= _tabulate(of_predicate, evidence)
    chances = _chances(table, noise)
    tests = len(chances) + len(doubtful)
    misfit = Misfit(errors=errors)
    for predicate, of_predicate in doubtful.items():
        own = {key: chance for key, chance in chances.items() if key[0].predicate == predicate}
        chance = 0.0 if noise.exact else tests * min([_chance_of_regularity(of_predicate), *own.values()])
        if chance < _SUSPECTED:
            found = misfit.unexplained if chance < _PROVED else misfit.suspected
            found += _blame(of_predicate, table, own, evidence, noise)
    for found in (misfit.unexplained, misfit.suspected):
        found.sort(key=lambda item: (-item.errors / item.of, -item.errors, item.operator, item.predicate))
    return misfit


def _count(column: Column, moments: Moments) -> Count:
    return Count((column.wrong & moments).bit_count(), moments.bit_count())


def _cells(column: Column, evidence: Evidence) -> Iterator[tuple[_Cell, Moments]]:
    sheet, after_error = column.sheet, column.after_error
    yield _WHOLE, sheet.all
    yield _Cell(_Kind.PERSISTS), after_error
    for cause, moments in sheet.after.items():
        yield _Cell(_Kind.BEGINS, cause), moments & ~after_error
        yield _Cell(_Kind.PERSISTS, cause), moments & after_error
    for group, moments in sheet.touches.get(column.atom, {}).items():
        cause = Cause(evidence.slots.all[group.bit_length() - 1].operator, ok=True)
        yield _Cell(_Kind.SINCE, cause, group), sheet.onwards(moments, column.effects)


def _tabulate(columns: Sequence[Column], evidence: Evidence) -> _Table:
    flaky = _flaky_atoms(columns)
    sums: dict[_Source, dict[_Cell, list[int]]] = defaultdict(lambda: defaultdict(lambda: [0, 0, 0, 0]))
    for column in columns:
        cells, wrong, calm = list(_cells(column, evidence)), column.wrong, column.between_agreements
        for value in (False, True):
            if seen := column.seen_where(value):
                row = sums[_Source(column.atom.predicate, column.atom if column.atom in flaky else None, value)]
                for cell, moments in cells:
                    if inside := seen & moments:
                        counts = row[cell]
                        counts[0] += (inside & wrong).bit_count()
                        counts[1] += inside.bit_count()
                        counts[2] += (inside & calm & wrong).bit_count()
                        counts[3] += (inside & calm).bit_count()
    return {
        source: {cell: _Errors(Count(*counts[:2]), Count(*counts[2:])) for cell, counts in row.items()}
        for source, row in sums.items()
    }


def _flaky_atoms(columns: Sequence[Column]) -> set[Atom]:
    """Those whose sensor is clearly worse than the predicate's other ones."""
    fleeting: dict[Atom, Count] = defaultdict(Count)
    for column in columns:
        fleeting[column.atom] = fleeting[column.atom].plus(_count(column, column.between_agreements))
    everything = total(fleeting.values())
    return {atom for atom, count in fleeting.items() if clearly_above(count, everything.minus(count))}


def _chances(table: _Table, noise: Noise) -> _Chances:
    """For each cell, the probability that noise would put so many errors into it."""
    usual = noise.sample.plus(_GUESS)
    if noise.assumed and noise.rate > usual.rate:
        usual = Count(noise.rate * usual.of, usual.of)
    wider: dict[object, Count] = defaultdict(Count)
    for source, row in table.items():
        for key in (source[:2], source.value):
            wider[key] = wider[key].plus(row[_WHOLE].fleeting)
    chances = {}
    for source, row in table.items():
        whole = row[_WHOLE]
        similar = whole.fleeting, wider[source[:2]], wider[source.value]
        for cell, inside in row.items():
            if cell is _WHOLE:
                continue
            # The sensor's own rate must come from outside the cell, or the cell's errors would excuse themselves.
            outside = [count.minus(inside.fleeting) for count in similar]
            worse = [count for count in outside if excess(count, usual) > _LESS_RELIABLE]
            against_noise = chance_of(inside.all, max([usual, *worse], key=lambda count: count.rate))
            rest = whole.all.minus(inside.all)
            against_rest = chance_of(inside.all, rest.plus(Count(0.5, 0.5)))  # Fisher's exact test
            chances[source, cell] = 2 * min(against_noise, against_rest)
    return chances


def _chance_of_regularity(columns: Sequence[Column]) -> float:
    """Noise leaves some observations without any error. Something that moves from atom to atom never does."""
    by_sheet: dict[int, list[Column]] = defaultdict(list)
    for column in columns:
        if column.wrong:
            by_sheet[id(column.sheet)].append(column)
    found = expected = Count()
    for of_sheet in by_sheet.values():
        together, faulty = of_sheet[0].sheet.all, 0
        for column in of_sheet:
            together &= column.seen
            faulty |= column.wrong
        flawless = math.prod(1 - _count(column, together).rate for column in of_sheet)
        size = together.bit_count()
        found = found.plus(Count((faulty & together).bit_count(), size))
        expected = expected.plus(Count((1 - flawless) * size, size))
    return chance_of(found, expected)


def _blame(
    columns: Sequence[Column], table: _Table, chances: _Chances, evidence: Evidence, noise: Noise
) -> Iterator[Unexplained]:
    """An error lasts through other actions, so blame the operators after which errors begin, if that shows."""
    candidates = [key for key in chances if key[1].kind is not _Kind.PERSISTS and table[key[0]][key[1]].all.errors]
    candidates.sort(key=lambda key: (chances[key], -table[key[0]][key[1]].all.errors))
    beginnings = [key for key in candidates if key[1].kind is _Kind.BEGINS and (noise.exact or chances[key] < _PROVED)]
    if beginnings and noise.rate > LOWEST_RATE:  # noise that hides an old error makes it seem to begin anew
        beginnings = [key for key in beginnings if chances[key] <= math.sqrt(chances[beginnings[0]])]
    blamed = set()
    for source, cell in beginnings or candidates[:1] or [(_source_with_most_errors(columns, table), _WHOLE)]:
        if cell.cause not in blamed:
            blamed.add(cell.cause)
            yield _describe(columns, source, cell, evidence)


def _source_with_most_errors(columns: Sequence[Column], table: _Table) -> _Source:
    sources = [source for source in table if source.predicate == columns[0].atom.predicate]
    return max(sources, key=lambda source: table[source][_WHOLE].all.errors)


def _describe(columns: Sequence[Column], source: _Source, cell: _Cell, evidence: Evidence) -> Unexplained:
    count = Count()
    onsets = []
    for column in columns:
        sheet = column.sheet
        inside = column.seen_where(source.value) & dict(_cells(column, evidence)).get(cell, 0)
        count = count.plus(_count(column, inside))
        causes = sheet.after.get(cell.cause, 0) if cell.cause else sheet.all
        if cell.kind is _Kind.SINCE:
            causes &= sheet.touched(column.atom)
        earlier_seen = sheet.onwards(column.seen, 0) << 1 & ~sheet.firsts
        for index in members(inside & column.wrong):
            moment = sheet.moments[max(0, (causes & ((2 << index) - 1)).bit_length() - 1)]
            # Under noise, an error that begins here and lasts is the most likely to be a real change.
            doubtful = bool(column.after_error >> index & 1), not column.before_error >> index & 1
            line = moment.attempt.line if moment.attempt else moment.observation.line
            onsets.append((doubtful, moment.walk, line, column.atom, not earlier_seen >> index & 1, moment))
    onsets.sort(key=lambda onset: onset[:4])
    walks = evidence.traces
    shown = sorted(onsets[:_MOST_PLACES], key=lambda onset: onset[1:3])
    places = [walks[walk].where(moment.attempt or moment.observation) for _, walk, *_, moment in shown]
    _, walk, _, atom, _, moment = onsets[0]
    attempt = moment.attempt or next(walks[walk].attempts(), None)
    return Unexplained(
        attempt.action.name if attempt else "",
        source.predicate,
        int(count.errors),
        int(count.of),
        list(dict.fromkeys(places)),
        atom,
        seen=not source.value,
        refused=bool(cell.cause and not cell.cause.ok),
        named=attempt is not None and atom in evidence.slots.ground(attempt.action)[1],
        from_start=len(onsets) > 2 and all(onset[4] for onset in onsets if not onset[0][0]),
    )
