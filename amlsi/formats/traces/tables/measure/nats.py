"""The nats that it takes to tell new values, given the old ones. What goes one way again and again costs little."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from math import lgamma, log
from typing import Any, NamedTuple

Moves = Mapping[tuple[Any, Any], int]
"""How often an old value was followed by a new one. An old value that was not seen is None."""

_CHANGES, _CHANGES_IN_REFUSAL = 0.3, 0.05
"""The chance that a value changes in a step, before anything is known."""
_EFFECT = 1.0
"""The price of one effect. Each value that an action replaces needs a delete, until one rule deletes them all."""
_MOST_DELETES = 4


class Nats(NamedTuple):
    """If an action always has the same effect, and if that may depend on the old value, as a toggle's does."""

    plain: float
    by_old_value: float

    @property
    def least(self) -> float:
        return min(self)


def total(parts: Iterable[Nats]) -> Nats:
    plain = by_old_value = 0.0
    for part in parts:
        plain += part.plain
        by_old_value += min(part.by_old_value, part.plain)
    return Nats(plain, by_old_value)


@lru_cache(1 << 14)
def _learned(symbols: tuple[tuple[int, float], ...]) -> float:
    """Each symbol comes with its count and its chance at first. The chances follow the counts as these come in.

    That is a Dirichlet process, with the weight of the first chances that suits the symbols best.
    """
    alike = Counter(symbols).items()
    count, best, weight = sum(n for n, _ in symbols), float("inf"), 0.5
    while True:
        nats = lgamma(count + weight) - lgamma(weight) + log(2 * weight) / 2
        nats -= sum([(lgamma(n + weight * chance) - lgamma(weight * chance)) * many for (n, chance), many in alike])
        if nats >= best:
            return best
        best, weight = nats, 4 * weight


def of_symbols(counts: Iterable[int], choices: float) -> float:
    return _learned(tuple((count, 1 / choices) for count in sorted(counts)))


def _whether(stays: int, changes: int, *, is_refusal: bool, may_always_change: bool) -> float:
    chance = _CHANGES_IN_REFUSAL if is_refusal else _CHANGES
    nats = _learned(((stays, 1 - chance), (changes, chance)))
    return (
        nats
        if may_always_change or changes <= stays
        else nats + max(0, (stays + changes) * log(2) - _learned(((stays, 0.5), (changes, 0.5))))
    )


def is_quiet(moves: Moves) -> bool:
    """Whether the value mostly stays, and has not mostly become one and the same."""
    values: Counter[Hashable] = Counter()
    seen = stays = 0
    for (old, new), count in moves.items():
        if old is not None:
            values[new] += count
            seen += count
            stays += count * (old == new)
    return 2 * stays > seen and (stays == seen or stays >= max(values.values()))


def of_names(moves: Moves, choices: int, *, is_refusal: bool = False) -> Nats:
    """For truth values too. A refusal has no effect, so whatever changes in one is an error."""
    seen: dict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    values: Counter[Hashable] = Counter()
    changed_to: Counter[Hashable] = Counter()
    for (old, new), count in moves.items():
        seen[old][new] += count
        values[new] += count
        if old is not None and old != new:
            changed_to[new] += count
    unseen = seen.pop(None, Counter())
    from_unseen = of_symbols(unseen.values(), choices) if unseen else 0

    def relative(stays: int, changes: Iterable[int], *, may_always_change: bool) -> float:
        changes = list(changes)
        what = of_symbols(changes, choices) if changes and choices > 2 else 0
        return _whether(stays, sum(changes), is_refusal=is_refusal, may_always_change=may_always_change) + what

    stays = {old: news.pop(old, 0) for old, news in seen.items()}
    deletes = _EFFECT * min(sum(map(bool, seen.values())), _MOST_DELETES)
    plain = from_unseen + relative(sum(stays.values()), changed_to.values(), may_always_change=False)
    # A refusal leaves one value only if it finds that value, as when the action needs another.
    usual = values.most_common(1)[0][0]
    if not is_refusal or 3 * (stays.get(usual, 0) + seen.get(usual, Counter()).total()) >= 2 * (
        values.total() - unseen.total()
    ):
        plain = min(plain, _EFFECT + of_symbols(values.values(), choices))
    by_old = sum(relative(stays[old], news.values(), may_always_change=not is_refusal) for old, news in seen.items())
    return Nats(deletes + plain, deletes + from_unseen + by_old + _EFFECT)


def of_numbers(moves: Moves, span: int, *, is_refusal: bool = False) -> Nats:
    """The numbers are whole, and within `span` of each other. A difference is as likely to have few digits as many."""
    differences: Counter[int] = Counter()
    values: Counter[int] = Counter()
    unseen = 0
    for (old, new), count in moves.items():
        values[new] += count
        if old is None:
            unseen += count
        else:
            differences[new - old] += count
    stays = differences.pop(0, 0)
    nats = unseen * log(span + 1) + _whether(
        stays, differences.total(), is_refusal=is_refusal, may_always_change=not is_refusal
    )
    ways: tuple[list[tuple[int, float]], ...] = ([], [])
    for size, count in differences.items():
        ways[size > 0].append((count, 2 ** (1 - size.bit_length()) / (span.bit_length() + 1)))
    if differences:
        nats += of_symbols((sum(count for count, _ in sizes) for sizes in ways), 2)
        nats += sum(_learned(tuple(sorted(sizes))) for sizes in ways if sizes)
    if not is_refusal:
        nats = min(nats, _EFFECT + of_symbols(values.values(), span + 1))
    return Nats(nats, nats)
