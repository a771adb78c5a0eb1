"""What a system without a PDDL signature offers, whether it is a class, a program or an environment."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from amlsi.formats.states.labels import Json
from amlsi.systems.description import Method, SystemDescription
from amlsi.systems.protocol import Reply


class CallResult(NamedTuple):
    """`returned` may be the id of a new object. A refusal may have the exception that was `raised`."""

    reply: Reply
    returned: object = None
    raised: BaseException | None = None


class PlainSystem(Protocol):
    """It takes and returns its own values and ids, and knows none of our names."""

    @property
    def description(self) -> SystemDescription: ...

    def reset(self, start: int) -> None: ...

    def call(self, method: Method, arguments: Sequence[object]) -> CallResult: ...

    def state(self, name_of: Callable[[object], str | None]) -> Json:
        """None if it shows nothing. `name_of` has a name for each object that it has created, if that has no id."""
