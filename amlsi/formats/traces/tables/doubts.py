"""Columns whose role only the walks can tell. A column is state if the actions explain how it changes."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise, product
from random import Random
from statistics import fmean, median

from amlsi.errors import InputError, listed
from amlsi.formats.inference.changes import Step, tallies
from amlsi.formats.traces.layout import STATES, Layout
from amlsi.formats.traces.tables.cells import TRUTH, is_blank, named_value, normal, outcome_word
from amlsi.formats.traces.tables.facts import Kind, words_of
from amlsi.formats.traces.tables.moments import steps_of
from amlsi.formats.traces.tables.quantities import cell_number, decimal_marks, is_quantity
from amlsi.formats.traces.tables.roles import FAILED, ID_WORDS, SUCCEEDED, Outcome, Roles, could_be_outcome
from amlsi.formats.traces.tables.rows import Row, Walk
from amlsi.formats.traces.tables.sheets import Sample, squashed
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number
from amlsi.model.trace import Observation

_DURATIONS = frozenset(["duration", "elapsed", "latency", "ms", "millis", "seconds", "secs", "took", "pid"])
_MOST_OUTCOMES = 6
_MANY_UNEXPLAINED = 0.1
"""Changes in a step."""
_FEWEST_RUNS, _FEWEST_ROWS = 4, 20


def settle(roles: Roles, sample: Sample, walks: Sequence[Walk], layout: Layout) -> None:
    """Give the first doubtful column a role. Raises InputError if it may matter and nothing decides."""
    index = roles.doubtful.pop(0)
    column = _Column(sample, index, walks, [layout.state] if layout.state else STATES)
    heading, values = sample.header[index], sample.values[index]
    words = {outcome_word(value) for value in values}
    is_truth, is_numeric = values <= TRUTH.keys(), column.is_numeric
    others = bool(roles.facts or roles.doubtful)
    if is_truth:
        if roles.outcome or not values or not others or column.share_explained() >= 0.7:
            roles.facts[index] = Kind.TRUTH
        else:
            roles.outcome = Outcome(index, failed=column.true_is_refusal())
    elif not roles.outcome and True in words and None not in words and column.share_explained() < 0.7:
        roles.outcome = Outcome(index)
    elif is_numeric and column.is_quantity(within_walks=True):
        roles.facts[index] = Kind.NUMBER
    elif not roles.walk and column.starts_walks():
        roles.walk = [index]
    elif column.untangles():
        roles.walk = [*roles.walk, index]
    elif not is_numeric and column.is_state(has_others=others, layout=layout):
        roles.facts[index] = Kind.NAMED
    elif not roles.outcome and ((could_be_outcome(heading) and words != {None}) or column.marks_refusals()):
        unclear = listed(sorted(value for value in values if outcome_word(value) is None), quoted=True, most=4)
        raise column.doubt(f"could be the outcome, but it is not clear which of {unclear} is a success", "ok")
    elif not roles.walk and column.marks_jumps():
        raise column.doubt("could tell the walks apart", "walk")
    elif is_numeric and column.is_quantity(within_walks=False):
        roles.facts[index] = Kind.NUMBER
    elif not is_numeric and column.names_objects():
        raise column.doubt("could be an argument of the actions", "argument")
    else:
        roles.skipped.append(index)


class _Column:
    """The first of each row's `notes`."""

    def __init__(self, sample: Sample, index: int, walks: Sequence[Walk], states: Sequence[str]) -> None:
        self._heading, self._place, self._values = sample.header[index], sample.place, sample.values[index]
        self._walks, self._states = walks, states
        self._rows = [row for walk in walks for row in walk]
        self._pairs = [pair for walk in walks for pair in pairwise(walk)]
        self._objects = {
            name for row in self._rows[:500] for atom in row.seen.true | row.seen.false for name in atom[1]
        }

    @property
    def is_numeric(self) -> bool:
        return sum(map(is_quantity, self._values)) >= 0.75 * len(self._values)

    def is_quantity(self, *, within_walks: bool) -> bool:
        """Whether its numbers are state, and not ids, row numbers, times or measurements that no action bears on.

        `within_walks` asks for changes that follow the actions. Otherwise a value that lasts is enough.
        """
        words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self._heading))
        if words[-1] in ID_WORDS or not _DURATIONS.isdisjoint(words):
            return False
        mark = decimal_marks(row.notes[0] for row in self._rows)[0]
        values = {id(row): cell_number(row.notes[0], mark) for row in self._rows}
        pairs = [
            (a, b, y - x)
            for a, b in self._pairs
            if (x := values[id(a)]) is not None and (y := values[id(b)]) is not None
        ]
        differences = Counter(difference for _, _, difference in pairs)
        if not pairs or (len(differences) == 1 and not differences[0] and abs(min(differences)) == 1):
            return False
        if self._follows_actions(pairs):
            return True
        if within_walks or (not differences[0] and min(differences) * max(differences) > 0):  # it runs like a clock
            return False
        known = [float(value) for value in values.values() if value is not None]
        middle, usual_step = median(known), median(abs(float(change)) for change in differences.elements())
        spread = median(abs(value - middle) for value in known)
        return differences[0] >= 0.6 * len(pairs) or usual_step < spread / 2

    def _follows_actions(self, pairs: Sequence[tuple[Row, Row, Number]]) -> bool:
        """Whether knowing the operator, or the whole action, tells more about a change than chance would."""

        def foreseen(keys: Sequence[object], changes: Sequence[Number]) -> int:
            groups: dict[object, Counter[Number]] = defaultdict(Counter)
            for key, change in zip(keys, changes, strict=True):
                groups[key][change] += 1
            return sum(max(group.values()) - 1 for group in groups.values())

        amounts = [difference for _, _, difference in pairs]
        if len(set(amounts)) == 1:
            return bool(amounts[0])
        signs: list[Number] = [(amount > 0) - (amount < 0) for amount in amounts]
        for state, changes, parts in product(self._states, (amounts, signs), (1, 2)):
            attempts = [(first if state == "before" else second).attempt for first, second, _ in pairs]
            keys = [attempt and (attempt.ok, attempt.action[:parts]) for attempt in attempts]
            by_chance, possible = foreseen(keys, Random(0).sample(changes, len(changes))), len(keys) - len(set(keys))
            if foreseen(keys, changes) - by_chance >= max(2, math.sqrt(possible) / 2, (possible - by_chance) / 2):
                return True
        return False

    def doubt(self, cause: str, role: str) -> InputError:
        return InputError(
            f'column "{self._heading}" {cause}; say what it is with --column {role}=NAME, state=NAME or ignore=NAME',
            self._place,
        )

    def _steps(self, state: str) -> list[Step]:
        """With this column as the whole state."""

        def alone(row: Row) -> Row:
            name = named_value(row.notes[0])
            return row._replace(seen=Observation(frozenset([Atom("it", (name,))] if name else []), complete=bool(name)))

        return steps_of([list(map(alone, walk)) for walk in self._walks], state)

    def share_explained(self) -> float:
        """Of its changes. One or two can be explained by chance, and so count for less."""
        shares = [0.0]
        if len(self._values) <= len(self._rows) / 2 + 2:
            for steps in map(self._steps, self._states):
                changes = sum(len(step.before.disagreements(step.after)) for step in steps)
                shares.append(sum(tally.gain for tally in tallies(steps).values()) / (changes + 2))
        return max(shares)

    def _depends_on_operator(self) -> bool:
        for steps in map(self._steps, self._states):
            changed: dict[tuple[str, bool], list[bool]] = {}
            for before, attempt, after in steps:
                if attempt and before.complete and after.complete:
                    changed.setdefault((attempt.action.name, attempt.ok), []).append(before.true != after.true)
            rates = [fmean(runs) for runs in changed.values() if len(runs) >= _FEWEST_RUNS]
            if rates and min(rates) <= 0.2 and max(rates) >= max(0.3, 3 * min(rates) + 0.2):
                return True
        return False

    def is_state(self, *, has_others: bool, layout: Layout) -> bool:
        if not all(named_value(value) and len(value.split()) <= 3 for value in self._values):
            return False
        first, *more = self._heading.replace("(", " ").replace(")", " ").split() or [""]
        if layout.signature is not None:
            return any(normal(first).startswith(name) for name in layout.signature.predicate_named)
        arguments = {name for row in self._rows if row.attempt for name in row.attempt.action.arguments}
        if not has_others or {*map(normal, more), normal(first).rpartition("_")[2]} & (arguments | self._objects):
            return True
        if self._repeats_an_argument():
            return False
        if all(normal(a.notes[0]) == normal(b.notes[0]) for a, b in self._pairs):  # it may decide what is refused
            return len(self._values) > 1 and any(row.attempt and not row.attempt.ok for row in self._rows)
        if could_be_outcome(self._heading) and True in map(outcome_word, self._values):
            return self.share_explained() >= 0.7
        return self.share_explained() >= 0.45 or self._depends_on_operator()

    def _repeats_an_argument(self) -> bool:
        """A place is also in the action that led there, or in the one that leaves it."""

        def share(pairs: Sequence[tuple[Row, Row]]) -> float:
            filled = [(row, other) for row, other in pairs if not is_blank(row.notes[0])]
            return fmean([bool(b.attempt and named_value(a.notes[0]) in b.attempt.action[1]) for a, b in filled] or [0])

        neighbours = max(share(self._pairs), share([(b, a) for a, b in self._pairs]))
        return share([(row, row) for row in self._rows]) == 1 and neighbours < 0.8

    def _changes_by_value(self, state: str) -> dict[str, list[int]]:
        changes: dict[str, list[int]] = {}
        for first, second in self._pairs:
            row = first if state == "before" else second
            if row.attempt and not is_blank(row.notes[0]):
                changes.setdefault(normal(row.notes[0]), []).append(
                    len(first.seen.disagreements(first.later or second.seen))
                )
        return changes

    def _quiet_value(self, fewest: int) -> str | None:
        """One in whose rows the rest of the state changes far less than in the others."""
        ratios = []
        for changes in map(self._changes_by_value, self._states):
            means = {value: fmean(counts) for value, counts in changes.items() if len(counts) >= fewest}
            if len(means) > 1 and max(means.values()):
                ratios += [(mean / max(means.values()), value) for value, mean in means.items()]
        return min(ratios)[1] if ratios and min(ratios)[0] < 0.3 else None

    def marks_refusals(self) -> bool:
        return len(self._values) <= _MOST_OUTCOMES and self._quiet_value(_FEWEST_RUNS) is not None

    def true_is_refusal(self) -> bool:
        """Under a heading such as `status`, 1 may be a success or an exit code."""
        key = squashed(self._heading)
        if key in FAILED or key in SUCCEEDED or not self._values <= {"0", "1"}:
            return key in FAILED
        if len(self._values) == 1:
            return self._values == {"0"}
        if (quiet := self._quiet_value(1)) is None:
            raise self.doubt("could be the outcome, but it is not clear whether 1 is a success", "ok=NAME, failed")
        return quiet == "1"

    def _blocks(self) -> list[Walk]:
        """The stretches with one value, if no value comes back and some walk has several."""
        blocks = [list(rows) for walk in self._walks for _, rows in groupby(walk, lambda row: normal(row.notes[0]))]
        distinct = sum(len({normal(row.notes[0]) for row in walk}) for walk in self._walks)
        return blocks if len(self._walks) < len(blocks) == distinct <= len(self._rows) / 2 else []

    def starts_walks(self) -> bool:
        """Each stretch ends or begins with a row that has no action, or several begin in one state."""
        blocks = self._blocks()
        starts = {block[0].seen[:3] for block in blocks}
        is_reset = len(blocks) > 2 and len(starts) == 1 and bool(blocks[0][0].seen.true or blocks[0][0].seen.false)
        return bool(blocks) and (
            is_reset or any(all(block[end].attempt is None for block in blocks) for end in (0, -1))
        )

    def _unexplained(self, walks: Sequence[Walk]) -> float:
        """The changes in a step that no plain effect explains."""
        shares = []
        for steps in (steps_of(walks, state) for state in self._states):
            changes = sum(len(step.before.disagreements(step.after)) for step in steps)
            shares.append((changes - sum(tally.gain for tally in tallies(steps).values())) / max(1, len(steps)))
        return min(shares)

    def untangles(self) -> bool:
        """Whether most unexplained changes go away if the rows of each value are a walk of their own."""

        def with_other_notes(row: Row) -> Row:
            others = {Atom(f"note {place}", (normal(cell),)) for place, cell in enumerate(row.notes) if place}
            return row._replace(seen=row.seen._replace(true=row.seen.true | others, complete=True))

        parts: dict[tuple[int, str], Walk] = {}
        for number, walk in enumerate(self._walks):
            for row in walk:
                parts.setdefault((number, normal(row.notes[0])), []).append(row)
        if not len(self._walks) < len(parts) <= len(self._rows) / 2 or len(self._rows) < _FEWEST_ROWS:
            return False
        for view in (lambda row: row, with_other_notes):
            whole, apart = (
                self._unexplained([list(map(view, walk)) for walk in walks]) for walks in (self._walks, parts.values())
            )
            if whole > _MANY_UNEXPLAINED and apart < whole / 5:
                return True
        return False

    def marks_jumps(self) -> bool:
        """Whether the state changes at the ends of the stretches in ways that the actions there do not elsewhere."""
        if not (blocks := self._blocks()):
            return False
        for state in self._states:
            within = tallies(steps_of(blocks, state))
            across = tallies(steps_of(self._walks, state))
            seams = steps_of([[first[-1], second[0]] for first, second in pairwise(blocks)], state)
            changes = sum(len(step.before.disagreements(step.after)) for step in seams)
            gained = sum(tally.gain for tally in across.values()) - sum(tally.gain for tally in within.values())
            if any(tally.gain for tally in within.values()) and gained >= changes:
                return False
        return True

    def names_objects(self) -> bool:
        """Or it may say which object a row is about, where neither actions nor atoms name any."""
        are_bare = not self._objects and not any(row.attempt.action.arguments for row in self._rows if row.attempt)
        if are_bare and 1 < len(self._values) <= len(self._rows) / _FEWEST_RUNS:
            return self._unexplained(self._walks) > _MANY_UNEXPLAINED
        return 2 * len(self._values & self._objects) >= len(self._values) and not self._repeats_an_argument()
