"""A preset is a value: where the first candidate comes from, and whether a search follows."""

from collections.abc import Callable
from typing import NamedTuple

from amlsi.learning.first_candidate import FirstCandidate, Induction, no_candidate
from amlsi.objectives.task import Task
from amlsi.watch import Watch


class Preset(NamedTuple):
    first_candidate: Callable[[Task, Watch], FirstCandidate]
    searches: bool = True


DEFAULT_INDUCTION = Induction(steps=1_000)
_OURS = {"default": Preset(DEFAULT_INDUCTION), "no-induction": Preset(no_candidate)}


def find_preset(name: str) -> Preset:
    if name in _OURS:
        return _OURS[name]
    from amlsi.learning.paper import PAPER_PRESETS

    return PAPER_PRESETS[name]
