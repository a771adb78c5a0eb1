"""Noise or a wrong domain? Noise is spread evenly, and a wrong domain's errors cluster.

The domain is replayed, and each observation that it contradicts is an *error*. A predicate's observations are sorted
into overlapping *cells*, such as "just after this operator" or "just after another error". Noise gives every cell
the same share of errors, so a cell with far too many shows a change that the domain misses.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import cache, partial
from typing import NamedTuple

from amlsi.diagnosis.assessment import Assessment, assessments
from amlsi.diagnosis.blame import Unexplained, blame
from amlsi.diagnosis.columns import AtomColumn, replay_columns
from amlsi.diagnosis.rarity import rare_rules, rare_tests
from amlsi.model.atoms import Atom, State
from amlsi.model.domain import Claim, Domain
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.rates import PROVED, SUSPECTED, Count, chance_of, excess, total
from amlsi.problem.evidence.sheets import Cause, Moments, Sheet
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.slots import Mask

_LESS_RELIABLE = 1.0
"""In nats. This little evidence of a worse sensor is enough to judge by its own rate, which errs towards no alarm."""
_GUESS = Count(0, 5)
"""Before any comparison, noise is taken to be more likely low than high."""
_FEWEST_ERRORS, _FEWEST_COMPARISONS = 3, 500
"""With less behind it, the noise estimate cannot vouch for any contradiction."""
_FLAKY = 3.0
"""In nats: the evidence that one atom's sensor is worse than the other ones of its predicate."""


@dataclass(frozen=True)
class Misfit:
    """`suspected` errors are too few to tell from noise. `errors` counts all, by predicate."""

    unexplained: list[Unexplained] = field(default_factory=list)
    suspected: list[Unexplained] = field(default_factory=list)
    errors: dict[str, Count] = field(default_factory=dict)
    rare_rules: dict[Claim, int] = field(default_factory=dict)
    """Those that changed the state so few times that they may be memorising, each with that number."""
    rare_tests: dict[Claim, int] = field(default_factory=dict)
    """Likewise, with the number of refusals for which the test is the only reason."""
    assessments: Sequence[Assessment] = ()

    def with_notes(self, notes: Iterable[object]) -> "Misfit":
        """With what the extensions have found."""
        found = assessments(notes)
        unexplained = self.unexplained + [item for own in found for item in own.unexplained]
        suspected = self.suspected + [item for own in found for item in own.suspected]
        return replace(self, unexplained=unexplained, suspected=suspected, assessments=found)


class _Kind(IntEnum):
    BEGINS = auto()
    """Just after the cause, where the observation before agreed with the domain. With a group: for its atom, always."""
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
    columns = replay_columns(domain, states, evidence)
    errors = {name: total(_count(c, c.seen) for c in of_name) for name, of_name in sorted(columns.items())}
    doubtful = {name: columns[name] for name, count in errors.items() if count.errors}
    table: _Table = {}
    for of_predicate in doubtful.values():
        table |= _tabulate(of_predicate, evidence)
    fitted_starts = Counter(timeline.atom.predicate for timeline in evidence.timelines if timeline.start is None)
    chances = _chances(table, noise, fitted_starts)
    tests = len(chances) + len(doubtful)
    misfit = Misfit(
        errors=errors, rare_rules=rare_rules(domain, states, evidence), rare_tests=rare_tests(domain, states, evidence)
    )
    scarce = noise.sample.errors < _FEWEST_ERRORS or noise.comparisons < _FEWEST_COMPARISONS
    lowest = {name: _chance_of_regularity(of_predicate) for name, of_predicate in doubtful.items()}
    for (source, _), chance in chances.items():
        lowest[source.predicate] = min(lowest[source.predicate], chance)
    for predicate in sorted(lowest, key=lowest.__getitem__):
        if noise.exact or tests * lowest[predicate] < PROVED:
            misfit.unexplained.extend(blame(doubtful[predicate], evidence, noise))
        elif tests * lowest[predicate] < SUSPECTED or (scarce and not noise.assumed):
            misfit.suspected.extend(blame(doubtful[predicate], evidence, noise)[:1])
    return misfit


def _count(column: AtomColumn, moments: Moments) -> Count:
    return Count((column.wrong & moments).bit_count(), moments.bit_count())


def _tabulate(columns: Sequence[AtomColumn], evidence: Evidence) -> _Table:
    flaky, cells_of_group = _flaky_atoms(columns), cache(partial(_cells_of_group, evidence))
    alike: dict[tuple[Sheet, Atom | None], list[AtomColumn]] = defaultdict(list)
    for column in columns:
        alike[column.sheet, column.atom if column.atom in flaky else None].append(column)
    sums: dict[_Source, dict[_Cell, list[int]]] = defaultdict(lambda: defaultdict(lambda: [0, 0, 0, 0]))

    def count(column: AtomColumn, own_atom: Atom | None, cells: Sequence[tuple[_Cell, Moments]]) -> None:
        wrong, calm = column.wrong, column.between_agreements
        for value in (False, True):
            if seen := column.seen_where(value):
                row = sums[_Source(column.atom.predicate, own_atom, value)]
                for cell, moments in cells:
                    if inside := seen & moments:
                        counts = row[cell]
                        counts[0] += (inside & wrong).bit_count()
                        counts[1] += inside.bit_count()
                        counts[2] += (inside & calm & wrong).bit_count()
                        counts[3] += (inside & calm).bit_count()

    for (sheet, own_atom), some in alike.items():
        # Most cells are the same for all atoms, and are counted for all at once.
        joined = AtomColumn(sheet, some[0].atom, *map(sheet.side_by_side, zip(*(c[2:] for c in some), strict=True)))
        count(joined, own_atom, list(_cells_of_causes(joined, len(some))))
        for column in some:
            if column.atom in sheet.touches:
                count(column, own_atom, list(_cells_of_slots(column, cells_of_group)))
    return {
        source: {cell: _Errors(Count(*counts[:2]), Count(*counts[2:])) for cell, counts in row.items()}
        for source, row in sums.items()
    }


def _cells_of_causes(joined: AtomColumn, atoms: int) -> Iterator[tuple[_Cell, Moments]]:
    sheet, after_error = joined.sheet, joined.after_error
    yield _WHOLE, joined.seen
    yield _Cell(_Kind.PERSISTS), after_error
    for cause, moments in sheet.after.items():
        for_all_atoms = sheet.repeated(moments, atoms)
        yield _Cell(_Kind.BEGINS, cause), for_all_atoms & ~after_error
        yield _Cell(_Kind.PERSISTS, cause), for_all_atoms & after_error


def _cells_of_group(evidence: Evidence, group: Mask) -> tuple[_Cell, _Cell]:
    cause = Cause(evidence.space.operator_of(group), ok=True)
    return _Cell(_Kind.BEGINS, cause, group), _Cell(_Kind.SINCE, cause, group)


def _cells_of_slots(
    column: AtomColumn, cells_of: Callable[[Mask], tuple[_Cell, _Cell]]
) -> Iterator[tuple[_Cell, Moments]]:
    for group, moments in column.sheet.touches[column.atom].items():
        begins, since = cells_of(group)
        yield begins, moments
        yield since, column.sheet.onwards(moments, column.effects)


def _flaky_atoms(columns: Sequence[AtomColumn]) -> set[Atom]:
    """Those whose sensor is clearly worse than the predicate's other ones."""
    errors: dict[Atom, int] = defaultdict(int)
    observations: dict[Atom, int] = defaultdict(int)
    for column in columns:
        calm = column.between_agreements
        errors[column.atom] += (column.wrong & calm).bit_count()
        observations[column.atom] += calm.bit_count()
    everything = Count(sum(errors.values()), sum(observations.values()))
    is_flaky = cache(lambda *count: excess(Count(*count), everything.minus(Count(*count))) > _FLAKY)
    return {atom for atom, count in errors.items() if is_flaky(count, observations[atom])}


def _chances(table: _Table, noise: Noise, fitted_starts: Counter[str]) -> _Chances:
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
        # A fitted start follows the majority of a few observations. If that is right it hides errors, and if wrong
        # it adds some: about as many as one observation has. Neither is the domain's fault.
        slack = 0 if noise.exact or noise.absent else noise.rate * fitted_starts[source.predicate]
        expected = _moved_towards(usual, whole.all.rate, slack / whole.all.of)
        for cell, inside in row.items():
            if cell is _WHOLE:
                continue
            rest = whole.all.minus(inside.all)
            if _is_unremarkable(inside.all, min(expected.rate, rest.rate)):
                chances[source, cell] = 1.0
                continue
            against_noise = 1.0
            if inside.all.rate > expected.rate:
                # The sensor's own rate must come from outside the cell, or the cell's errors would excuse themselves.
                outside = [count.minus(inside.fleeting) for count in similar]
                worse = [count for count in outside if excess(count, usual) > _LESS_RELIABLE]
                against_noise = chance_of(inside.all, max([expected, *worse], key=lambda count: count.rate))
            rest = _moved_towards(rest, noise.rate, slack / max(1, rest.of))
            against_rest = chance_of(inside.all, rest.plus(Count(0.5, 0.5)))  # Fisher's exact test
            chances[source, cell] = 2 * min(against_noise, against_rest)
    return chances


def _is_unremarkable(count: Count, rate: float) -> bool:
    """Whether the errors are within a standard deviation of what the rate gives. That spares most cells their tests."""
    mean = rate * count.of
    return count.errors <= mean + math.sqrt(mean * (1 - rate))


def _moved_towards(count: Count, rate: float, most: float) -> Count:
    """With its share of errors raised to the rate, but by no more than `most`."""
    return Count(max(count.errors, min(count.rate + most, rate) * count.of), count.of) if most and count.of else count


def _chance_of_regularity(columns: Sequence[AtomColumn]) -> float:
    """Noise leaves some observations without any error. Something that moves from atom to atom never does."""
    by_sheet: dict[int, list[AtomColumn]] = defaultdict(list)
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
