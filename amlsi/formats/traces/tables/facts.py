"""The atom that the heading of a state column stands for."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats.names import normalised, spelled
from amlsi.formats.traces.tables.cells import TRUTH
from amlsi.formats.traces.tables.columns import Table
from amlsi.formats.traces.tables.headings import squashed
from amlsi.model.atoms import Atom
from amlsi.model.expressions import TOTAL_COST
from amlsi.model.signature import ROOT_TYPE, Signature

_LATER = re.compile(r"(?:next|after|new|post|to)[_ .:-](.+)|(.+)[_ .:-]\(?(?:next|after|new|post)\)?|(.+)'", re.I)
_EARLIER = re.compile(
    r"(?:before|prev|previous|old|pre|from)[_ .:-](.+)|(.+)[_ .:-]\(?(?:before|prev|old|pre)\)?", re.I
)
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

    @property
    def is_truth(self) -> bool:
        return self in (Kind.TRUTH, Kind.TICK)


class Fact(NamedTuple):
    column: int
    heading: str
    kind: Kind
    atom: Atom


def by_kind(facts: Sequence[Fact]) -> list[list[Fact]]:
    return [[fact for fact in facts if fact.kind is kind] for kind in Kind]


def facts_in(
    table: Table, kinds: Mapping[int, Kind], objects: Collection[str], signature: Signature | None, *, types: bool
) -> tuple[list[Fact], list[Fact]]:
    """Those of a row's own state, and those of columns such as `next_lit a`. With `types`, see `has_types`."""

    def facts(headings: Mapping[int, str]) -> list[Fact]:
        atoms = _heading_atoms(headings, table.place)
        bare = {index: Atom(atom.predicate, atom.arguments[1::2]) if types else atom for index, atom in atoms.items()}
        found = [Fact(index, table.header[index], kinds[index], atom) for index, atom in bare.items()]
        found = _with_long_names(_unjoined(found, objects, signature), objects, signature)
        return _with_counts(found, table, signature)

    before, after = split_by_moment(table, sorted(kinds))
    return facts(before), facts(after)


def paired_columns(table: Table, columns: Iterable[int]) -> dict[int, int]:
    """Each column such as `next_lit a` with its `lit a`, and the other way round."""
    before, after = split_by_moment(table, columns)
    earlier = {_heading_atom(heading): index for index, heading in before.items()}
    pairs = [(index, earlier[_heading_atom(heading)]) for index, heading in after.items()]
    return dict(pairs) | {first: second for second, first in pairs}


def split_by_moment(table: Table, columns: Iterable[int]) -> tuple[dict[int, str], dict[int, str]]:
    """The headings for the state before the action and after it, without `next_` and the like.

    Such a word counts only if the other moment has the same heading, since `next a b` can be an atom.
    """

    def bare(pattern: re.Pattern[str], heading: str) -> str | None:
        match = pattern.fullmatch(heading)
        return match and match[match.lastindex or 0]

    headings = {index: table.header[index] for index in columns}
    if len(ends := {i: f"{h} state" for i, h in headings.items() if squashed(h) in ("from", "to")}) == 2:
        headings |= ends
    earlier = {index: bare(_EARLIER, heading) or heading for index, heading in headings.items()}
    known = set(map(_heading_atom, earlier.values())) - {None}
    later = {i: rest for i, h in headings.items() if (rest := bare(_LATER, h)) and _heading_atom(rest) in known}
    paired = set(map(_heading_atom, later.values()))
    rest_of = {i: earlier[i] if _heading_atom(earlier[i]) in paired else h for i, h in headings.items()}
    return {index: heading for index, heading in rest_of.items() if index not in later}, later


def _heading_atom(heading: str) -> Atom | None:
    return spelled(re.sub(r"(?<=\S)\s*==?\s*(?=\S)", " ", heading))


def _heading_atoms(headings: Mapping[int, str], place: Place) -> dict[int, Atom]:
    atoms = {}
    for index, heading in headings.items():
        if (atom := _heading_atom(heading)) is None:
            raise InputError(f'column "{heading}" is not an atom; name it like "on a b"', place)
        atoms[index] = atom
    if twice := [atom for atom, count in Counter(atoms.values()).items() if count > 1]:
        raise InputError(f"two columns are named {twice[0]}; remove one", place)
    return atoms


def has_types(table: Table, columns: Iterable[int], *, macq_header: bool) -> bool:
    """Whether every other word is a type, as macq writes them. Words other than `object` need macq's own header."""
    truths = (table.header[index] for index in columns if table.columns[index].values <= TRUTH.keys())
    atoms = list(filter(None, map(_heading_atom, truths)))
    if any(len(words) % 2 for _, words in atoms):
        return False
    typed = {pair for _, words in atoms for pair in zip(words[::2], words[1::2], strict=True)}
    types, objects = {kind for kind, _ in typed}, {name for _, name in typed}
    return types == {ROOT_TYPE} or (macq_header and 0 < len(typed) == len(objects) and types.isdisjoint(objects))


def _declared(signature: Signature | None) -> set[str]:
    return {*signature.predicate_named, *signature.function_named} if signature else set()


def _with_long_names(facts: Sequence[Fact], objects: Collection[str], signature: Signature | None) -> list[Fact]:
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


def _unjoined(facts: Sequence[Fact], objects: Collection[str], signature: Signature | None) -> list[Fact]:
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


def _with_counts(facts: Sequence[Fact], table: Table, signature: Signature | None) -> list[Fact]:
    """A column of just 0 and 1 holds numbers if its name is that of a function. `total_cost` is `total-cost`."""
    functions = {fact.atom.predicate for fact in facts if fact.kind is Kind.NUMBER} | {TOTAL_COST.predicate}
    if signature:
        functions |= signature.function_named.keys()
    found = []
    for fact in facts:
        if squashed(fact.heading).endswith("totalcost") and fact.kind is Kind.NUMBER:
            fact = fact._replace(atom=TOTAL_COST)
        is_count = fact.kind is Kind.TRUTH and fact.atom.predicate in functions
        is_count &= table.columns[fact.column].values <= {"0", "1"}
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
