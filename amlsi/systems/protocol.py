"""What a black box must offer."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from amlsi.model.atoms import Action
from amlsi.model.trace import Observation


class Reply(NamedTuple):
    """Whether an action was accepted, with a short text such as "250". It is true if it was accepted."""

    ok: bool
    text: str | None = None

    def __bool__(self) -> bool:
        return bool(self.ok)


class System(Protocol):
    """A deterministic system that can only be poked.

    Three more attributes are optional. `actions` lists the actions that may be tried; without it, they are all
    well-typed actions with distinct arguments. `starts` is a number of start states; with it, `reset` takes the
    index of one. `exact` says that the observation after a reset is complete and free of noise.
    """

    @property
    def signature(self) -> str:
        """A PDDL domain. Its action bodies are ignored and may be left out."""

    @property
    def objects(self) -> Mapping[str, str]:
        """The type of each object."""

    def reset(self) -> None:
        """Return to the start state."""

    def attempt(self, action: Action) -> bool | Reply:
        """One query: execute the action, or refuse it."""

    def observe(self) -> Observation:
        """Look at the current state. `Observation()` shows nothing."""
