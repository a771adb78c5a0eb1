"""Gymnasium's Taxi as a black box, with its six actions that have no arguments. It needs `pip install gymnasium`.

amlsi-learn explore --system amlsi.examples.taxi:Taxi --budget 1500

A move into a wall succeeds and changes nothing. The game punishes a wrong pick-up or drop-off, which is a refusal here.
"""

from typing import Any, cast

from amlsi.systems import Action, Atom, Observation

ACTIONS = ("south", "north", "east", "west", "pickup", "dropoff")
_ILLEGAL = -10
_ABOARD = 4
_SIDE = 5


def _cell(row: int, column: int) -> str:
    return f"c{row}{column}"


class Taxi:
    """`(below a b)` and `(beside a b)` say that b is south or east of a, with no wall between them."""

    exact = True
    signature = """
    (define (domain taxi)
      (:types cell)
      (:predicates (taxi ?c - cell) (waiting ?c - cell) (aboard) (stand ?c - cell) (destination ?c - cell)
                   (below ?a ?b - cell) (beside ?a ?b - cell))
      (:action south) (:action north) (:action east) (:action west) (:action pickup) (:action dropoff))
    """

    def __init__(self, starts: int = 8) -> None:
        import gymnasium

        newest = max(name for name in gymnasium.registry if name.startswith("Taxi-v"))
        self._game = cast("Any", gymnasium.make(newest).unwrapped)
        self.starts = starts
        cells = [(row, column) for row in range(_SIDE) for column in range(_SIDE)]
        self.objects = {_cell(*cell): "cell" for cell in cells}
        self._map = {Atom("stand", (_cell(*place),)) for place in self._game.locs}
        for row, column in cells:
            if row + 1 < _SIDE:
                self._map.add(Atom("below", (_cell(row, column), _cell(row + 1, column))))
            if self._game.desc[1 + row, 2 * column + 2] == b":":
                self._map.add(Atom("beside", (_cell(row, column), _cell(row, column + 1))))

    def reset(self, start: int = 0) -> None:
        self._state, _ = self._game.reset(seed=start)

    def attempt(self, action: Action) -> bool:
        self._state, reward, *_ = self._game.step(ACTIONS.index(action.name))
        return bool(reward != _ILLEGAL)

    def observe(self) -> Observation:
        row, column, passenger, destination = self._game.decode(self._state)
        stands = [_cell(*place) for place in self._game.locs]
        rider = Atom("aboard") if passenger == _ABOARD else Atom("waiting", (stands[passenger],))
        true = {Atom("taxi", (_cell(row, column),)), rider, Atom("destination", (stands[destination],))}
        return Observation(frozenset(true | self._map), complete=True)
