"""The role of each column, as far as its heading and its cells tell it. `doubts.py` settles the rest."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import NamedTuple

from amlsi.errors import InputError, listed, suggestion
from amlsi.formats.names import spelled
from amlsi.formats.traces.layout import Layout
from amlsi.formats.traces.tables.cells import TICKS, TRUTH, is_blank, is_number, listed_atoms, normal, outcome_word
from amlsi.formats.traces.tables.facts import Kind, split_by_moment, words_of
from amlsi.formats.traces.tables.quantities import is_quantity
from amlsi.formats.traces.tables.sheets import ACTION_COLUMNS, OUR_ACTION_COLUMNS, Sample, squashed
from amlsi.formats.traces.tables.times import day_first_choices, is_clock, is_monotonic, seconds

_OUR_WALK = ("walk", "walkid", "planid", "trace", "traceid", "episode", "episodeid")
_WALK = re.compile(
    r"(walk|plan|trace|episode|case|session|run|trial|trajectory|traj|rollout|game)(id|no|nr|num|number|name|key)?"
    r"|caseconceptname"
)
_OUR_OK = ("ok", "success", "succeeded")
SUCCEEDED = ("successful", "isok", "issuccess", "accepted", "allowed", "executed", "applicable")
FAILED = (
    *("failed", "isfailed", "fail", "failure", "error", "iserror", "err"),
    *("refused", "rejected", "denied", "blocked", "forbidden", "invalid", "illegal"),
)
_EITHER = ("status", "result", "outcome", "response", "statuscode", "httpstatus", "code")
_ZERO_IS_SUCCESS = ("exit", "exitcode", "exitstatus", "returncode", "rc", "errno", "errorcode", "errormessage")
_TIME = re.compile(
    r"(time|event|start|end|log|unix)?(time|timestamp|date|datetime)(ms|s|utc)?|ts|t|tick|clock|when|\w+edat"
    r"|created|updated|modified|logged|recorded|epoch"
)
_SERIAL_DAY = re.compile(r"[3-6]\d{4}")
"""A date as a spreadsheet counts it, in days since 1900."""
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?([.,]\d+)?")
_COUNTER = re.compile(r"(step|index|idx|seq|sequence|row|line|event|order)(id|no|nr|num|number)?|id|no|nr")
_REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description", "message", "msg")
_ARGUMENT = re.compile(r"(arg|argument|param|parameter)s?\d*|(obj|object)(s|\d+)")
_MAYBE_ARGUMENT = ("from", "to", "src", "dst", "source", "dest", "destination", "target", "obj", "object", "item")
_LISTS = ("state", "states", "atoms", "facts", "fluents", "predicates", "literals", "observation", "trueatoms")
ID_WORDS = ("id", "no", "nr", "num", "number", "#")
_MOST_NAMED_VALUES = 200


class Outcome(NamedTuple):
    """`failed`: a true or filled cell is a refusal. `lenient`: so is any word that is not one of success."""

    column: int
    failed: bool = False
    lenient: bool = False


@dataclass
class Roles:
    """Columns by their index. `doubtful` ones may be state, or something else."""

    action: int
    arguments: list[int] = field(default_factory=list)
    walk: list[int] = field(default_factory=list)
    outcome: Outcome | None = None
    times: list[int] = field(default_factory=list)
    counter: int | None = None
    facts: dict[int, Kind] = field(default_factory=dict)
    doubtful: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    has_long_names: bool = False
    """Whether an action such as `Record Payment` is one name, and not a name with an argument."""


def could_be_outcome(heading: str) -> bool:
    return squashed(heading) in (*SUCCEEDED, *FAILED, *_EITHER)


def find_roles(sample: Sample, layout: Layout) -> Roles:
    return _Finder(sample, layout).roles


class _Finder:
    """Each step takes its columns out of those that are still `open`."""

    def __init__(self, sample: Sample, layout: Layout) -> None:
        self.sample, self.values, self.signature = sample, sample.values, layout.signature
        self.keys = [squashed(heading) for heading in sample.header]
        self.chosen: dict[str, list[int]] = {}
        for role, name in layout.columns:
            self.chosen.setdefault(role, []).append(self._column_named(name))
        taken = [index for indices in self.chosen.values() for index in indices]
        if len(set(taken)) < len(taken) or len(self._chosen("action")) > 1 or len(self._chosen("ok", "failed")) > 1:
            raise InputError("--column may give a column one role, and name one action and one outcome", sample.place)
        self.open = [index for index in range(len(self.keys)) if index not in taken]
        self.roles = roles = Roles(self._action())
        roles.skipped = self._take(index for index in self.open if self._is_remark(index))
        roles.walk = self._chosen("walk") or self._walk()
        roles.outcome = self._outcome()
        roles.times = self._chosen("time") or self._times()
        counters = self._take(index for index in self.open if self._is_counter(index))
        roles.counter = next((index for index in counters if all(map(is_number, self.values[index]))), None)
        roles.skipped += [index for index in counters if index != roles.counter]
        roles.has_long_names = self._has_long_names()
        roles.arguments = self._chosen("argument") or self._arguments()
        self._facts()

    def _column_named(self, name: str) -> int:
        header = [normal(heading) for heading in self.sample.header]
        for names, wanted in ((header, normal(name)), (self.keys, squashed(name))):
            if wanted in names:
                return names.index(wanted)
        raise InputError(f'--column names "{name}", which is no column{suggestion(name, header)}', self.sample.place)

    def _chosen(self, *roles: str) -> list[int]:
        return [index for role in roles for index in self.chosen.get(role, ())]

    def _take(self, indices: Iterable[int], most: int | None = None) -> list[int]:
        taken = list(islice(indices, most))
        self.open = [index for index in self.open if index not in taken]
        return taken

    def _named(self, keys: Iterable[str]) -> list[int]:
        return [index for key in keys for index in self.open if self.keys[index] == key]

    def _is_truth(self, index: int) -> bool:
        return self.values[index] <= TRUTH.keys() or self._is_ticked(index)

    def _is_ticked(self, index: int) -> bool:
        values = self.values[index]
        return len(values) == 1 and values <= TICKS and not _ARGUMENT.fullmatch(self.keys[index])

    def _action(self) -> int:
        if found := self._chosen("action") or self._take(self._named(OUR_ACTION_COLUMNS[:2]), 1):
            return found[0]
        named = self._named(ACTION_COLUMNS)
        named = [index for index in named if not self._is_truth(index)] or named
        named = [index for index in named if self._with_arguments(index)] or named
        if len(named) != 1:
            which = listed([self.sample.header[index] for index in named], quoted=True)
            cause = f"{which} could each be the action" if named else 'no column is named like "action"'
            raise InputError(f"{cause}; say which is with --column action=NAME", self.sample.place)
        return self._take(named)[0]

    def _with_arguments(self, index: int) -> bool:
        return any(words and words.arguments for words in map(spelled, self.values[index]))

    def _is_remark(self, index: int) -> bool:
        heading = normal(self.sample.header[index])
        return (
            (heading in ("", "#") and not self._is_counter(index))
            or heading.startswith("unnamed:")
            or (heading in _REMARKS and not self._is_truth(index))
        )

    def _walk(self) -> list[int]:
        """A column such as `run` is an atom if it goes back and forth between true and false."""
        others = (
            index
            for index in self.open
            if _WALK.fullmatch(self.keys[index])
            and (not self._is_truth(index) or self._counts_to_one(index) or self.keys[index].endswith("id"))
        )
        return self._take(self._named(_OUR_WALK), 1) or self._take(others)

    def _counts_to_one(self, index: int) -> bool:
        return [value for value, _ in groupby(map(normal, self.sample.columns[index]))] in (["1"], ["0"], ["0", "1"])

    def _outcome(self) -> Outcome | None:
        for role in ("ok", "failed"):
            for index in self._chosen(role):
                return Outcome(index, failed=role == "failed", lenient=True)
        for index in self._take(self._named(_OUR_OK), 1):
            return Outcome(index)
        for index in self.open:
            words = {outcome_word(value) for value in self.values[index]}
            key = self.keys[index]
            if key in _ZERO_IS_SUCCESS or (key in FAILED and not self._is_truth(index) and self._has_empty(index)):
                return Outcome(self._take([index])[0], failed=True)
            is_plain = len(words_of(self.sample.header[index])) == 1 and not any(map(is_number, self.values[index]))
            if (could_be_outcome(key) and words == {True}) or (
                words == {True, False} and (is_plain or could_be_outcome(key))
            ):
                self.roles.doubtful += self._take([index])
                break
        return None

    def _has_empty(self, index: int) -> bool:
        return any(is_blank(cell) or normal(cell) == "0" for cell in self.sample.columns[index])

    def _times(self) -> list[int]:
        def holds_times(index: int) -> bool:
            cells = [cell for cell in islice(self.sample.columns[index], 50) if not is_blank(cell)]
            if self._is_function(self.sample.header[index]):
                return False
            if self._is_truth(index) or not cells or any(seconds(cell) is None for cell in cells):
                return False
            if _TIME.fullmatch(self.keys[index]) or not any(map(is_number, cells)):
                return True
            if self.keys[index] == "day" and all(map(_SERIAL_DAY.fullmatch, cells)):
                return True
            return all(map(_UNIX_TIME.fullmatch, cells)) and 2 * len(set(cells)) > len(cells)

        found = self._take(filter(holds_times, self.open))
        named = (i for i in self.open if self.keys[i] in ("time", "timestamp", "date") and not self._is_truth(i))
        self.roles.skipped += self._take(named)
        # Columns that are named like times decide first, and a date before the time of day.
        found.sort(key=lambda i: (not _TIME.fullmatch(self.keys[i]), not self.keys[i].endswith("date")))
        if found and all(is_clock(cell) or is_blank(cell) for cell in islice(self.sample.columns[found[0]], 50)):
            found.sort(key=lambda i: not self._holds_days(i))
        return found

    def _holds_days(self, index: int) -> bool:
        """Whether a column of times has the day of each row, and not some other date, such as a deadline."""
        cells = [cell for cell in self.sample.columns[index] if not is_blank(cell)]
        if any(is_clock(cell) or is_number(cell) for cell in cells):
            return self.keys[index] == "day"
        days = [cell for cell, _ in groupby(cells)]
        readings = ([seconds(day, day_first=first) or 0 for day in days] for first in day_first_choices(days))
        return self.keys[index].endswith("day") or any(map(is_monotonic, readings))

    def _is_counter(self, index: int) -> bool:
        key = self.keys[index]
        if key in ("step", "index"):
            return True
        # An id or an order number that comes again and again names a case.
        is_plain = len(self.values[index]) > len(self.sample.rows) / 2 or not re.fullmatch(r"id|no|nr|order.+", key)
        is_count = all(map(is_number, self.values[index])) and not self._is_truth(index)
        is_count &= not self._is_function(self.sample.header[index])
        return (_COUNTER.fullmatch(key) is not None or self.sample.header[index] == "#") and is_count and is_plain

    def _has_long_names(self) -> bool:
        cells = {cell for cell in self.sample.columns[self.roles.action] if not is_blank(cell)}
        if not all(cell.replace(" ", "").isalpha() for cell in cells):
            return False
        if self.signature is not None:
            return any("-".join(normal(c).split()) in self.signature.operator_named for c in cells if " " in c)
        later_words = {word for cell in cells for word in normal(cell).split()[1:]}
        mentioned = {word for index in self.open for word in self._objects_in(index)}
        named = {value for index in self.open for value in self.values[index]}
        is_prose = all(cell[0].isupper() and not cell.isupper() for cell in cells)
        if is_prose:  # there, a word such as "Closed" may well be a value too
            return len(later_words & (mentioned | named)) < len(later_words) / 2 and all(
                word[1:] for word in later_words
            )
        is_ours = self.keys[self.roles.action] in OUR_ACTION_COLUMNS
        return bool(later_words) and not is_ours and later_words.isdisjoint(mentioned | named)

    def _arguments(self) -> list[int]:
        header, actions = self.sample.header, self.sample.columns[self.roles.action]
        mentioned = {word for index in self.open for word in self._objects_in(index)}
        are_bare = self.roles.has_long_names or not self._with_arguments(self.roles.action)
        before, after = split_by_moment({index: header[index] for index in self.open})
        paired = {*after, *(index for index, heading in before.items() if heading in after.values())}

        def is_argument(index: int) -> bool:
            values, key = self.values[index], self.keys[index]
            if _ARGUMENT.fullmatch(key):
                return True
            if self._is_function(header[index]):
                return False
            if not are_bare or index in paired or self._is_list(index) or index in self._chosen("state"):
                return False
            if self._is_truth(index) and not (len(values) > 1 and values <= mentioned - {"0", "1"}):
                return False
            filled = {(normal(a), not is_blank(c)) for a, c in zip(actions, self.sample.columns[index], strict=True)}
            if any(is_filled and is_blank(action) for action, is_filled in filled):
                return False
            named = {
                v for other in self.open if other != index and self._may_be_named(other) for v in self.values[other]
            }
            is_regular = len(dict(filled)) == len(filled)
            is_one_word = len(header[index].split()) == 1 or key.endswith(("id", "name"))
            is_known = not values.isdisjoint(mentioned | named)
            has_gaps = not all(dict(filled).values())
            if key in _MAYBE_ARGUMENT:
                return is_known or (is_regular and has_gaps)
            is_in_headings = 2 * len(values & mentioned) >= len(values) > 0
            return is_one_word and is_regular and (is_in_headings or (has_gaps and is_known))

        found = self._take(filter(is_argument, self.open))
        numbers = [re.search(r"\d+$", self.keys[index]) for index in found]
        if all(numbers):
            return [index for _, index in sorted((int(n[0]), i) for n, i in zip(numbers, found, strict=True) if n)]
        return found

    def _may_be_named(self, index: int) -> bool:
        return not self._is_truth(index) and self.keys[index] not in _MAYBE_ARGUMENT

    def _objects_in(self, index: int) -> list[str]:
        """The words that may be objects, in a heading or in lists of atoms."""
        if self._is_list(index):
            return [word for cell in self.values[index] for atom in listed_atoms(cell) or () for word in atom.arguments]
        heading = normal(self.sample.header[index])
        tails = [heading[joint.end() :] for joint in re.finditer(r"[\s_.:=(-]", heading)]
        return [*words_of(heading), *re.split(r"[\s(),=]+", heading)[1:], *tails] if tails else []

    def _is_list(self, index: int) -> bool:
        values = self.values[index]
        if not set(words_of(self.sample.header[index])).isdisjoint(_LISTS) or self.keys[index] in _LISTS:
            return any(re.search(r"[(\[,;|]", value) for value in values) or (
                self.keys[index] in _LISTS[1:] and not self._is_truth(index)
            )
        return bool(values) and all(value.endswith(")") and " (" not in value[: value.find(")")] for value in values)

    def _facts(self) -> None:
        roles, header = self.roles, self.sample.header
        before, after = split_by_moment({index: header[index] for index in self.open})
        bare = dict(enumerate(header)) | before | after
        for index in sorted([*self.open, *self._chosen("state")]):
            values = self.values[index]
            is_sure = index not in self.open or index in after or before[index] in after.values()
            # Single letters such as y and n are also the names of objects.
            has_truth = any(value in TRUTH and not (len(value) == 1 and value.isalpha()) for value in values)
            is_one_word = len(header[index].split()) == 1 and "(" not in header[index]
            is_one_word |= words_of(header[index])[-1] in ID_WORDS
            if self._is_list(index):
                roles.facts[index] = Kind.LIST
            elif self._is_ticked(index):
                roles.facts[index] = Kind.TICK
            elif self._is_truth(index):
                if could_be_outcome(header[index]) and roles.outcome is None and not is_sure:
                    roles.doubtful.append(index)
                else:
                    roles.facts[index] = Kind.TRUTH
            elif self._holds_numbers(index, bare[index]):
                if is_one_word and not is_sure and not self._is_function(bare[index]):
                    roles.doubtful.append(index)
                else:
                    roles.facts[index] = Kind.NUMBER
            elif index not in self.open:
                roles.facts[index] = Kind.NAMED
            elif has_truth or self._is_declared_atom(bare[index]):
                roles.facts[index] = Kind.TRUTH  # reading it names the cell that is no truth value
            elif is_sure:
                roles.facts[index] = Kind.NAMED
            elif len(values) > _MOST_NAMED_VALUES and roles.walk:
                roles.skipped.append(index)
            else:
                roles.doubtful.append(index)

    def _holds_numbers(self, index: int, heading: str) -> bool:
        """A single other number among 0 and 1 is more likely a slip, and so are a few words among many numbers."""
        if self._is_function(heading):
            return True
        if self.signature and (spelled(heading) or ("",))[0] in self.signature.predicate_named:
            return False
        cells = [cell for cell in self.sample.columns[index] if not is_blank(cell)]
        numbers = [cell for cell in cells if is_quantity(cell)]
        fewest = 1 if index not in self.open or self._has_numeric_sibling(index) else 2
        others = sum(normal(cell) not in TRUTH for cell in numbers)
        return len(numbers) >= 0.9 * len(cells) and others >= min(fewest, len(cells))

    def _has_numeric_sibling(self, index: int) -> bool:
        """Such as `stock b` for `stock a`."""
        first = words_of(self.sample.header[index])[0]
        siblings = (i for i in self.open if i != index and words_of(self.sample.header[i])[0] == first)
        return any(not self._is_truth(i) and all(map(is_quantity, self.values[i])) for i in siblings)

    def _is_function(self, heading: str) -> bool:
        declared = self.signature.function_named if self.signature else {}
        return squashed(heading) == "totalcost" or (spelled(heading) or ("",))[0] in declared

    def _is_declared_atom(self, heading: str) -> bool:
        atom = spelled(heading)
        declared = self.signature and atom and self.signature.predicate_named.get(atom.predicate)
        return bool(atom and declared and len(declared.parameters) == len(atom.arguments))
