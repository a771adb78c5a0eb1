"""From whatever the user gives as a system to one that can be explored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from amlsi.systems.classes import Caller, PlainClass, has_coroutines
from amlsi.systems.command import CommandSystem
from amlsi.systems.environments import GymnasiumSystem
from amlsi.systems.inferred import InferredSystem
from amlsi.systems.protocol import System
from amlsi.systems.unified import UnifiedPlanningSystem


@contextmanager
def opened(given: Any, timeout: float) -> Iterator[System]:
    """A command, a system, or a class or function that makes a system."""
    if isinstance(given, str | Sequence):
        with CommandSystem(given, timeout) as program:
            yield InferredSystem(program.subject) if program.subject else program
        return
    is_factory = isinstance(given, type) or (callable(given) and not _has(given, "signature"))
    with Caller(timeout, needs_a_loop=has_coroutines(given) and not _has(given, "signature")) as caller:
        made = caller.insist(given, getattr(given, "__name__", "the factory")) if is_factory else given
        yield _system(made, given if is_factory else None, caller)


def _system(made: Any, factory: Callable[[], object] | None, caller: Caller) -> System:
    if _has(made, "get_initial_state"):
        return UnifiedPlanningSystem(made)
    if _has(made, "signature") or _has(made, "attempt") & _has(made, "objects"):
        system: System = made
        return system
    if _has(made, "action_space"):
        made = GymnasiumSystem(made)
    return InferredSystem(made if isinstance(made, GymnasiumSystem) else PlainClass(made, factory, caller))


def _has(owner: object, name: str) -> bool:
    """A property that fails is there all the same, and is reported where it is used."""
    try:
        return hasattr(owner, name)
    except Exception:  # it is the user's code, which may raise anything
        return True
