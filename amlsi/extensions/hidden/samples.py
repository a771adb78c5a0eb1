"""Which walks of a log are used for what."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from amlsi.extensions.hidden import settings
from amlsi.model.spreading import spread_share
from amlsi.model.trace import Trace, first_steps


class Unseen(NamedTuple):
    """A walk of which all but the first `seen` steps were kept back."""

    walk: Trace
    seen: int


def in_spread_order(walks: Sequence[Trace]) -> list[Trace]:
    """So that any first few are from all over the log."""
    return [walks[index] for index in sorted(range(len(walks)), key=spread_share)]


def split(walks: Sequence[Trace]) -> tuple[list[Trace], list[Unseen]]:
    """Those for a draft, and those that are kept back from it. Of a few long walks, the ends are kept back."""
    spread, most = in_spread_order(walks), settings.DRAFT_STEPS
    if kept := len(walks) // settings.KEPT_BACK:
        unseen = [Unseen(walk, 0) for walk in first_steps(spread[-kept:], most)]
        return list(first_steps(spread[:-kept], most)), unseen
    seen, unseen, most = list[Trace](), [], most // len(walks)
    for walk in walks:
        steps = len(walk.actions())
        cut = min(steps - steps // settings.KEPT_BACK, most)
        seen += first_steps([walk], cut)
        unseen += [Unseen(part, cut) for part in first_steps([walk], cut + most) if cut < steps]
    return seen, unseen


def for_searching(walks: Sequence[Trace]) -> list[Trace]:
    """All of a short log. Of a long one, the first walks that show each operator, and then any."""
    if sum(len(walk.actions()) for walk in walks) <= settings.SEARCH_STEPS:
        return list(walks)
    first, others, shown = list[Trace](), list[Trace](), set[str]()
    for walk in in_spread_order(walks):
        names = {action.name for action in walk.actions()}
        (others if names <= shown else first).append(walk)
        shown |= names
    return list(first_steps([*first, *islice(others, settings.SEARCH_STEPS)], settings.SEARCH_STEPS))
