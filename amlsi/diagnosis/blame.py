"""Which operator is behind a predicate's contradicted observations, and at which lines?

A wrong value lasts through other actions, and may even precede its cause if the start was fitted. So this looks at
single steps: a *surprise* is an observation that differs from what the domain makes of the observation before.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from amlsi.diagnosis.columns import AtomColumn
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Number
from amlsi.model.trace import Attempt
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.rates import Count, chance_of
from amlsi.problem.evidence.sheets import Cause, Moments
from amlsi.problem.evidence.timelines import Evidence
from amlsi.problem.slots import Mask, members

_CLEAR, _TELLING = 0.001, 0.05
_LITTLE_NOISE = 0.02
MOST_PLACES = 20
_UNNAMED: Mask = -1
"""In place of a group: no slot grounds to the atom, and only the next state counts."""
_TRUSTED_PAIRS = 200
"""Here the operators are only ranked, so the noise rate counts as well known."""


class Unexplained(NamedTuple):
    """`errors` of `of` observations of the predicate after the operator are not what the domain expects.

    `places` are attempts after which that happened. `example` is an atom, and `seen` the value that it was seen with.
    `named` says that it is over the action's own arguments and the constants, so that STRIPS could change it.
    `from_start` says that all of this concerns first observations, which disagree with `:init`.
    For a function, `numbers` has the reading of the example, and the value that the domain expects.
    `attempts` are those behind the places.
    """

    operator: str
    predicate: str
    errors: int
    of: int
    places: list[str]
    example: Atom
    refused: bool
    named: bool
    seen: bool = True
    from_start: bool = False
    numbers: tuple[Number, Number | None] | None = None
    attempts: tuple[Attempt, ...] = ()


class _Suspect(NamedTuple):
    """The observations after a cause that the domain expects to have one value.

    With a `group` of slots, they are those of its atom from there to the domain's next effect. That helps where
    neighbouring states are seldom both observed.
    """

    cause: Cause
    expected: bool
    group: Mask = 0


class _Share(NamedTuple):
    """One column's part in a suspect: the moments that its cause leads to, the observations, and the wrong ones."""

    column: AtomColumn
    causes: Moments
    seen: Moments
    wrong: Moments


def blame(columns: Sequence[AtomColumn], evidence: Evidence, noise: Noise) -> list[Unexplained]:
    """The operators that clearly surprise on these columns of one predicate, or else the likeliest one."""
    rate = 0.0 if noise.exact else noise.rate
    suspects: dict[_Suspect, list[_Share]] = defaultdict(list)
    for column in columns:
        for suspect, share in (*_single_steps(column), *_stretches(column, evidence)):
            suspects[suspect].append(share)
    chances = {}
    for suspect, shares in suspects.items():
        by_noise = rate if suspect.group else 2 * rate * (1 - rate)
        if (count := _count(shares)).errors:
            chances[suspect] = chance_of(count, Count(by_noise * _TRUSTED_PAIRS, _TRUSTED_PAIRS))
    credible = [suspect for suspect in chances if suspect.cause.ok or _refusal_changes(suspect, suspects, noise)]
    ranked = sorted(credible or chances, key=lambda s: (chances[s], -_count(suspects[s]).rate, s))
    steps = [suspect for suspect in ranked if not suspect.group]
    clear = [suspect for suspect in steps if noise.exact or chances[suspect] < _CLEAR]
    if not clear:  # single steps are the better witnesses, unless they show next to nothing
        telling = steps and (chances[steps[0]] < _TELLING or rate < _LITTLE_NOISE)
        clear = steps[:1] if telling else ranked[:1]
    blamed: dict[Cause, Unexplained] = {}
    for suspect in clear:
        blamed.setdefault(suspect.cause, _describe(suspect, suspects[suspect], evidence))
    return list(blamed.values())


def _refusal_changes(suspect: _Suspect, suspects: Mapping[_Suspect, Sequence[_Share]], noise: Noise) -> bool:
    """Whether values are seen to change across a refusal. A value that was wrong before is still wrong after it.

    All pairs of observations count, since a rare value is mostly noise, and so mostly seems to change back.
    """
    if suspect.group or noise.exact or noise.absent:
        return not suspect.group
    pairs = sum(_count(suspects.get(suspect._replace(expected=value), ())).of for value in (False, True))
    by_noise = Count(noise.rate * (1 - noise.rate) * _TRUSTED_PAIRS, _TRUSTED_PAIRS)
    return chance_of(Count(_count(suspects[suspect]).errors, pairs), by_noise) < _CLEAR


def _single_steps(column: AtomColumn) -> Iterator[tuple[_Suspect, _Share]]:
    sheet = column.sheet
    true = sheet.true.get(column.atom, 0)
    known_before = (column.seen | sheet.exact) << 1 & ~sheet.firsts
    seen = column.seen & (column.effects | known_before)
    expected = column.effects & column.predicted | ~column.effects & true << 1
    for cause, moments in sheet.after.items():
        for value, where in ((True, expected), (False, ~expected)):
            if inside := seen & moments & where:
                yield _Suspect(cause, value), _Share(column, moments, inside, inside & (true ^ expected))


def _stretches(column: AtomColumn, evidence: Evidence) -> Iterator[tuple[_Suspect, _Share]]:
    sheet = column.sheet
    touches = sheet.touches.get(column.atom, {}).items()
    causes = [(Cause(evidence.space.operator_of(group), ok=True), group, moments) for group, moments in touches]
    causes += [(cause, _UNNAMED, moments & ~sheet.touched(column.atom)) for cause, moments in sheet.after.items()]
    for cause, group, moments in causes:
        stretch = moments if group == _UNNAMED else sheet.onwards(moments, column.effects)
        for value in (True, False):
            if inside := stretch & column.seen_where(value):
                yield _Suspect(cause, value, group), _Share(column, moments, inside, inside & column.wrong)


def _count(shares: Sequence[_Share]) -> Count:
    return Count(sum(share.wrong.bit_count() for share in shares), sum(share.seen.bit_count() for share in shares))


def _describe(suspect: _Suspect, shares: Sequence[_Share], evidence: Evidence) -> Unexplained:
    cases = []
    for column, causes, _, wrong in shares:
        sheet, true = column.sheet, column.sheet.true.get(column.atom, 0)
        # Under noise, a value that the next observation repeats is the most likely to be real.
        repeated = sheet.preceding(column.seen & (~true if suspect.expected else true), column.seen)
        for index in members(wrong):
            cause = (causes & ((2 << index) - 1)).bit_length() - 1
            walk, attempt, _, _ = sheet.moments[cause]
            assert attempt is not None
            after_init = bool(sheet.exact << 1 >> cause & 1)
            cases.append((not repeated >> index & 1, walk, attempt.line, column.atom, attempt, after_init))
    cases.sort(key=lambda case: (*case[:4], case[4].action))
    shown = sorted(cases[:MOST_PLACES], key=lambda case: case[1:3])
    places = list(dict.fromkeys(evidence.traces[walk].where(attempt) for _, walk, _, _, attempt, _ in shown))
    *_, atom, attempt, _ = cases[0]
    count = _count(shares)
    return Unexplained(
        suspect.cause.operator,
        atom.predicate,
        int(count.errors),
        int(count.of),
        places,
        atom,
        seen=not suspect.expected,
        refused=not suspect.cause.ok,
        named=atom in evidence.space.ground(attempt.action).writes,
        from_start=len(cases) > 2 and all(after_init for *_, after_init in cases),
        attempts=tuple(case[4] for case in shown),
    )
