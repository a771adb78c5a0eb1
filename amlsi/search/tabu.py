"""Tabu search, given its moves and its judge. All our searches run this loop."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar


class Costed(Protocol):
    @property
    def cost(self) -> int: ...


Position = TypeVar("Position", bound=Costed)
Target = TypeVar("Target")


class Move(NamedTuple, Generic[Target]):
    """A step to `target`, which costs at least `bound`. Once it is taken, whatever `changes` the same thing is tabu."""

    bound: int
    changes: Hashable
    target: Target


class DeadMoveError(Exception):
    """A judge finds that the move leads to no valid position, from here or anywhere."""


@dataclass
class TabuList:
    """`recent` has what the last moves changed, latest first. `record` is the least cost so far."""

    recent: list[Hashable]
    record: int

    def ceiling(self, changes: Hashable) -> float:
        """What a move must stay below. A tabu one is allowed if it beats the record (aspiration)."""
        return self.record if changes in self.recent else math.inf


class Neighbourhood(Protocol[Position, Target]):
    def moves(self, current: Position, tabu: TabuList) -> Iterable[Move[Target]]:
        """Most promising first."""

    def judge(self, move: Move[Target], ceiling: float) -> Position | None:
        """The position that the move leads to, with its true cost. It may give up once that is above the ceiling."""


class TabuSettings(NamedTuple):
    tenure: int
    """For how many moves a change stays tabu."""
    patience: float = math.inf
    """After how many moves without a new record the search ends."""
    iterations: float = math.inf
    width: int = 1
    """How many moves are judged before the best of them is taken."""
    frees_oldest: bool = False
    """Whether the search goes on when no move is allowed, by shortening the tabu list."""
    judges_all: bool = False
    """Whether every move is judged, whatever its bound and the width."""


def tabu_search(
    start: Position,
    neighbourhood: Neighbourhood[Position, Target],
    settings: TabuSettings,
    already_tabu: Iterable[Hashable] = (),
) -> Iterator[Position]:
    """Each position on the way, after the start. The caller keeps the best, and may stop at any time."""
    current, tabu = start, TabuList(list(already_tabu), start.cost)
    iteration = last_record = 0
    while iteration < settings.iterations and iteration - last_record < settings.patience:
        iteration += 1
        best = _best_move(current, neighbourhood, tabu, settings)
        if best is None:
            if not settings.frees_oldest:
                return
            tabu.recent = tabu.recent[:-1]
            continue
        changes, current = best
        tabu.recent = [changes, *tabu.recent[: settings.tenure - 1]]
        if current.cost < tabu.record:
            tabu.record, last_record = current.cost, iteration
        yield current


def _best_move(
    current: Position, neighbourhood: Neighbourhood[Position, Target], tabu: TabuList, settings: TabuSettings
) -> tuple[Hashable, Position] | None:
    best: tuple[Hashable, Position] | None = None
    width = math.inf if settings.judges_all else settings.width
    for move in neighbourhood.moves(current, tabu):
        ceiling = min(tabu.ceiling(move.changes), best[1].cost if best else math.inf)
        if move.bound >= ceiling and not settings.judges_all:
            continue
        try:
            position = neighbourhood.judge(move, ceiling)
        except DeadMoveError:
            continue
        if position is not None and position.cost < ceiling:
            best = move.changes, position
        width -= 1
        if not width:
            break
    return best
