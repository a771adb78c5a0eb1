"""Gymnasium environments as systems."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.states.labels import Json
from amlsi.model.renaming import unused_name
from amlsi.systems.description import Method, ObjectType, SystemDescription
from amlsi.systems.plain_values import as_json
from amlsi.systems.protocol import Reply
from amlsi.systems.subject import CallResult

_WHOLE = "observation"
"""The name of the whole of it."""


class GymnasiumSystem:
    """An environment with discrete actions, whose observations are discrete, or dictionaries or tuples of such.

    `actions` names its actions in their order. Start `k` of the `starts` is a reset with the seed `k`. Once an episode
    has terminated, `(done)` holds and every action is refused. Rewards and time limits are left aside.
    """

    def __init__(self, environment: Any, actions: Sequence[str] | None = None, *, starts: int = 1) -> None:
        space = environment.action_space
        if not _is_discrete(space):
            raise InputError(f"the environment's actions must be Discrete, not {space}")
        names = [f"action{number}" for number in _numbers(space)] if actions is None else list(actions)
        if len(set(names)) != space.n or len(names) != space.n:
            raise InputError(f"the environment has {space.n} actions; give as many different names")
        self._environment, self._number = environment, dict(zip(names, _numbers(space), strict=True))
        states = list(_kinds(environment.observation_space, _WHOLE))
        self.description = SystemDescription([Method(name, {}) for name in names], starts, states)
        self._resets = count()

    def reset(self, start: int) -> None:
        """The steps of each walk get random numbers of their own, so that chance shows as chance."""
        from gymnasium.utils.seeding import np_random

        self._observation, _ = self._environment.reset(seed=start)
        self._environment.unwrapped.np_random, _ = np_random(next(self._resets))
        self._is_done = False

    def call(self, method: Method, arguments: Sequence[object]) -> CallResult:
        if self._is_done:
            return CallResult(Reply(False))
        self._observation, _, self._is_done, *_ = self._environment.step(self._number[method.name])
        return CallResult(Reply(True))

    def state(self, name_of: Callable[[object], str | None]) -> Json:
        shown = dict(_fields(self._observation, self._environment.observation_space, _WHOLE))
        return {**shown, unused_name("done", shown): bool(self._is_done)}


def _is_discrete(space: Any) -> bool:
    return any(kind.__name__ == "Discrete" for kind in type(space).__mro__)


def _numbers(space: Any) -> range:
    return range(int(space.start), int(space.start + space.n))


def _parts(space: Any, name: str) -> dict[Any, tuple[str, Any]]:
    """The name and the space of each part of a Dict, a Tuple or a short vector, by its key or index."""
    parts = getattr(space, "spaces", None) or _entries(space)
    if isinstance(parts, dict):
        return {key: (str(key) if name == _WHOLE else f"{name}-{key}", part) for key, part in parts.items()}
    return {index: (f"{name}{index}", part) for index, part in enumerate(parts)}


def _entries(space: Any) -> list[Any]:
    """A Discrete for each entry of a vector of small whole numbers, such as the coordinates in a grid."""
    from gymnasium.spaces import Box, Discrete, MultiDiscrete

    if not (isinstance(space, Box | MultiDiscrete) and len(space.shape) == 1 and _kind_of_number(space) in ("i", "u")):
        return []
    low, high = (space.low, space.high) if isinstance(space, Box) else (space.start, space.start + space.nvec - 1)
    sizes = [int(last) - int(first) + 1 for first, last in zip(low, high, strict=True)]
    is_small = sum(sizes) <= limits.VALUES_OF_A_FIELD
    return [Discrete(size, start=int(first)) for size, first in zip(sizes, low, strict=True)] if is_small else []


def _kind_of_number(space: Any) -> str:
    """NumPy's letter for it."""
    return getattr(getattr(space, "dtype", None), "kind", "")


def _value(number: int, name: str) -> str:
    return f"{'s' if name == _WHOLE else f'{name}-'}{number}"


def _kinds(space: Any, name: str) -> Iterator[ObjectType]:
    if _is_discrete(space):
        yield ObjectType(f"{name}-value", tuple(_value(number, name) for number in _numbers(space)))
    elif _kind_of_number(space) == "f" and name == _WHOLE:
        raise InputError(f"the environment's observations must be discrete, or a dictionary, not {space}")
    for own, part in _parts(space, name).values():
        yield from _kinds(part, own)


def _fields(observation: Any, space: Any, name: str) -> Iterator[tuple[str, Json]]:
    if _is_discrete(space):
        yield name, _value(int(observation), name)
    elif parts := _parts(space, name):
        for key, (own, part) in parts.items():
            yield from _fields(observation[key], part, own)
    else:
        yield name, as_json(observation.astype(bool) if type(space).__name__ == "MultiBinary" else observation)
