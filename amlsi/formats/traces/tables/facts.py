"""The columns that describe the state, and the observation that they give in one row."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from operator import itemgetter
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats.decimals import is_past_limit, too_large
from amlsi.formats.names import normalised, spelled
from amlsi.formats.traces.sharing import AtomSets, packed
from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, listed_atoms, named_value, normal
from amlsi.formats.traces.tables.quantities import cell_number, is_failed_reading
from amlsi.formats.traces.tables.sheets import squashed
from amlsi.model.atoms import Atom
from amlsi.model.expressions import TOTAL_COST, Number
from amlsi.model.packing import AtomTable
from amlsi.model.signature import ROOT_TYPE, Signature
from amlsi.model.trace import Observation

_LATER = re.compile(r"(?:next|after|new|post|to)[_ .:-](.+)|(.+)[_ .:-]\(?(?:next|after|new|post)\)?|(.+)'", re.I)
_EARLIER = re.compile(
    r"(?:before|prev|previous|old|pre|from)[_ .:-](.+)|(.+)[_ .:-]\(?(?:before|prev|old|pre)\)?", re.I
)
_DIGITS = {
    spelling: str(int(value))
    for word, value in TRUTH.items()
    if value is not None
    for spelling in (word, word.upper(), word.title())
}
_JOINT = re.compile(r"([_.:-]+)")


class Kind(Enum):
    TRUTH = auto()
    """The heading is an atom, and a cell says whether it holds."""
    TICK = auto()
    """The heading is an atom, which holds where the cell is ticked, and not where it is empty."""
    NAMED = auto()
    """A cell is the last argument of the one atom that holds."""
    LIST = auto()
    """A cell lists the true atoms."""
    NUMBER = auto()
    """The heading is a quantity, and a cell its value."""


class Fact(NamedTuple):
    column: int
    heading: str
    kind: Kind
    atom: Atom


def by_kind(facts: Sequence[Fact]) -> list[list[Fact]]:
    return [[fact for fact in facts if fact.kind is kind] for kind in Kind]


def split_by_moment(headings: Mapping[int, str]) -> tuple[dict[int, str], dict[int, str]]:
    """The headings for the state before the action and after it, without `next_` and the like.

    Such a word counts only if the other moment has the same heading, since `next a b` can be an atom.
    """

    def bare(pattern: re.Pattern[str], heading: str) -> str | None:
        match = pattern.fullmatch(heading)
        return match and match[match.lastindex or 0]

    earlier = {index: bare(_EARLIER, heading) or heading for index, heading in headings.items()}
    known = set(map(_heading_atom, earlier.values())) - {None}
    later = {i: rest for i, h in headings.items() if (rest := bare(_LATER, h)) and _heading_atom(rest) in known}
    paired = set(map(_heading_atom, later.values()))
    rest_of = {i: earlier[i] if _heading_atom(earlier[i]) in paired else h for i, h in headings.items()}
    return {index: heading for index, heading in rest_of.items() if index not in later}, later


def _heading_atom(heading: str) -> Atom | None:
    return spelled(re.sub(r"(?<=\S)\s*==?\s*(?=\S)", " ", heading))


def heading_atoms(headings: Mapping[int, str], place: Place) -> dict[int, Atom]:
    atoms = {}
    for index, heading in headings.items():
        if (atom := _heading_atom(heading)) is None:
            raise InputError(f'column "{heading}" is not an atom; name it like "on a b"', place)
        atoms[index] = atom
    if twice := [atom for atom, count in Counter(atoms.values()).items() if count > 1]:
        raise InputError(f"two columns are named {twice[0]}; remove one", place)
    return atoms


def has_types(atoms: Collection[Atom], *, macq_header: bool) -> bool:
    """Whether every other word is a type, as macq writes them. Words other than `object` need macq's own header."""
    if any(len(words) % 2 for _, words in atoms):
        return False
    typed = {pair for _, words in atoms for pair in zip(words[::2], words[1::2], strict=True)}
    types, objects = {kind for kind, _ in typed}, {name for _, name in typed}
    return types == {ROOT_TYPE} or (macq_header and 0 < len(typed) == len(objects) and types.isdisjoint(objects))


def words_of(heading: str) -> list[str]:
    return re.split(r"[\s(),=_.:-]+", normal(heading))


def _declared(signature: Signature | None) -> set[str]:
    return {*signature.predicate_named, *signature.function_named} if signature else set()


def with_long_names(facts: Sequence[Fact], objects: Collection[str], signature: Signature | None) -> list[Fact]:
    """Read `at sea (anna)` as `(at-sea anna)` if `anna` is an object and `sea` is none, unlike in `fuel a (litres)`."""
    declared = _declared(signature)
    joined, heads = {}, {}
    for fact in facts:
        head = _heading_atom(normalised(fact.heading).partition("(")[0])
        if head and head.arguments and head.predicate == fact.atom.predicate and head.predicate not in declared:
            heads[fact] = head
            joined[fact] = Atom("-".join([head.predicate, *head.arguments]), fact.atom.arguments[len(head.arguments) :])
    names = {
        head
        for fact, head in heads.items()
        if any(word in objects for word in joined[fact].arguments) and not any(w in objects for w in head.arguments)
    }
    return [fact._replace(atom=joined[fact]) if heads.get(fact) in names else fact for fact in facts]


def unjoined(facts: Sequence[Fact], objects: Collection[str], signature: Signature | None) -> list[Fact]:
    """Read `lit_a` as `(lit a)` if `a` is an object, and then `lit_b` likewise."""
    declared = _declared(signature)
    joined = [f.atom for f in facts if f.kind is not Kind.LIST and not f.atom.arguments and f.atom[0] not in declared]
    split = {atom: found for atom in joined if (found := _split_at_object(atom.predicate, objects))}
    heads = sorted({atom.predicate for atom in split.values()} | declared, key=len, reverse=True)
    for atom in joined:
        parts = _JOINT.split(atom.predicate)
        starts = {"".join(parts[:end]): end + 1 for end in range(1, len(parts), 2)}
        if (head := next((head for head in heads if head in starts), None)) and (declared or atom not in split):
            split[atom] = Atom(head, _arguments(parts[starts[head] :], objects))
    arities: dict[str, set[int]] = {}
    for fact in facts:
        name, arguments = split.get(fact.atom, fact.atom)
        arities.setdefault(name, set()).add(len(arguments) + (fact.kind is Kind.NAMED))
    sound = {
        old: new for old, new in split.items() if len(arities[new[0]]) == 1 and (not declared or new[0] in declared)
    }
    return [fact._replace(atom=sound.get(fact.atom, fact.atom)) for fact in facts]


def with_counts(facts: Sequence[Fact], values: Sequence[set[str]], signature: Signature | None) -> list[Fact]:
    """A column of just 0 and 1 holds numbers if its name is that of a function. `total_cost` is `total-cost`."""
    functions = {fact.atom.predicate for fact in facts if fact.kind is Kind.NUMBER} | {TOTAL_COST.predicate}
    if signature:
        functions |= signature.function_named.keys()
    found = []
    for fact in facts:
        if squashed(fact.heading).endswith("totalcost") and fact.kind is Kind.NUMBER:
            fact = fact._replace(atom=TOTAL_COST)
        is_count = fact.kind is Kind.TRUTH and fact.atom.predicate in functions and values[fact.column] <= {"0", "1"}
        found.append(fact._replace(kind=Kind.NUMBER) if is_count else fact)
    return found


def _split_at_object(word: str, objects: Collection[str]) -> Atom | None:
    """`parts` has the joints at its odd places."""
    parts = _JOINT.split(word)
    if not all(parts):
        return None
    for start in range(2, len(parts), 2):
        if (arguments := _arguments(parts[start:], objects))[0] in objects:
            return Atom("".join(parts[: start - 1]), arguments)
    first = _arguments(parts, objects)[0]
    return Atom(word[len(first) :].lstrip("_.:-"), (first,)) if first in objects and first != word else None


def _arguments(parts: list[str], objects: Collection[str]) -> tuple[str, ...]:
    """An object's own name may hold joints, so the longest known one is taken."""
    if not parts:
        return ()
    end = next((end for end in range(len(parts), 0, -2) if "".join(parts[:end]) in objects), 1)
    return "".join(parts[:end]), *_arguments(parts[end + 1 :], objects)


class Observer:
    """Makes the observation of each row. A named value's rivals are known only at the end, and `closed` adds them.

    `marks` has the decimal mark of each column of numbers.
    """

    def __init__(
        self, facts: Sequence[Fact], sets: AtomSets, rivals: dict[Atom, set[Atom]], marks: Mapping[int, str]
    ) -> None:
        self._truths, self._ticks, self._named, self._lists, self._numbers = by_kind(facts)
        self._marks = marks
        self._sets = sets
        self._rivals = rivals
        self._closed: dict[tuple[frozenset[Atom], frozenset[Atom]], frozenset[Atom]] = {}
        self._table = AtomTable()
        self._all = sum(self._table[fact.atom] for fact in reversed(self._truths))
        is_quick = sets.is_packing and 1 < len(self._table) == len(self._truths) == len(facts) - len(self._numbers)
        self._truth_cells = itemgetter(*(fact.column for fact in self._truths)) if is_quick else None

    def observe(self, cells: Sequence[str], place: Place) -> Observation:
        if self._truth_cells is not None:  # in a large table, a row of plain truth values is one binary number
            with suppress(KeyError):
                bits = int("".join(map(_DIGITS.__getitem__, self._truth_cells(cells))), 2)
                values = self._values(cells, place) if self._numbers else None
                return Observation(
                    packed(bits, self._table), packed(self._all ^ bits, self._table), False, place.line, values
                )
        true: list[Atom] = []
        false: list[Atom] = []
        unknown = False
        for index, heading, _, atom in self._truths:
            cell = cells[index]
            value = TRUTH[cell] if cell in TRUTH else truth(cell, heading, place)
            if value is None:
                unknown = True
            else:
                (true if value else false).append(atom)
        for index, heading, _, atom in self._ticks:
            cell = normal(cells[index])
            (true if cell in TICKS or truth(cell, heading, place) else false).append(atom)
        for index, heading, _, stem in self._named:
            if name := named_value(cells[index]):
                true.append(Atom(stem.predicate, (*stem.arguments, name)))
                self._rivals.setdefault(stem, set()).add(true[-1])
            elif is_blank(cells[index]):
                unknown = True
            else:
                raise InputError(f'column "{heading}" holds "{cells[index][:40]}", which cannot be a name', place)
        for index, heading, _, _ in self._lists:
            if is_blank(cells[index]):
                unknown |= normal(cells[index]) not in ("", "-", "none")
            elif (atoms := listed_atoms(cells[index])) is None or any(atom.predicate == "not" for atom in atoms):
                raise InputError(f'column "{heading}" must list the true atoms, like "(on a b) (clear a)"', place)
            else:
                true += atoms
        complete, values = bool(self._lists) and not unknown, self._values(cells, place) if self._numbers else None
        return Observation(self._sets.of(true), self._sets.of(false), complete, place.line, values)

    def _values(self, cells: Sequence[str], place: Place) -> dict[Atom, Number]:
        values = {}
        for index, heading, _, quantity in self._numbers:
            if (value := cell_number(cells[index], self._marks[index])) is not None:
                values[quantity] = value
            elif is_past_limit(cells[index].strip()):
                raise InputError(too_large(f'the number in column "{heading}"'), place)
            elif not (is_blank(cells[index]) or is_failed_reading(cells[index])):
                cause = f'column "{heading}" holds "{cells[index][:40]}"; a cell must be empty, or a number such as'
                raise InputError(f"{cause} 3{self._marks[index]}5", place)
        return values

    def closed(self, seen: Observation) -> Observation:
        if not self._named:
            return seen
        if (key := (seen.true, seen.false)) not in self._closed:
            rivals = [atoms - seen.true for atoms in self._rivals.values() if not atoms.isdisjoint(seen.true)]
            self._closed[key] = self._sets.of(seen.false.union(*rivals))
        return seen._replace(false=self._closed[key])


def truth(cell: str, column: str, place: Place) -> bool | None:
    try:
        return TRUTH[normal(cell)]
    except KeyError:
        raise InputError(
            f'column "{column}" holds "{cell[:40]}"; a cell must be 1 or 0, true or false, yes or no, or empty. '
            "If the column is no atom, give it a role with --column, such as ignore",
            place,
        ) from None
