"""Learn PDDL domains from black-box systems and their logs.

The public API is `__all__` here, and in `amlsi.systems`, `amlsi.encodings`, `amlsi.encodings.conformance` and
`amlsi.adapters`. Every other module is internal and may change in any release.
"""

from typing import TYPE_CHECKING, Any

from amlsi.errors import AmlsiError, BlackBoxError, InputError, NoDomainError

if TYPE_CHECKING:
    from amlsi.api import Result, explore, learn, plan, reach, verify, verify_live

__all__ = [
    "AmlsiError",
    "BlackBoxError",
    "InputError",
    "NoDomainError",
    "Result",
    "explore",
    "learn",
    "plan",
    "reach",
    "verify",
    "verify_live",
]


def __getattr__(name: str) -> Any:
    """The functions load on first use, which keeps `amlsi-learn --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'amlsi' has no attribute {name!r}")
    from amlsi import api

    return getattr(api, name)
