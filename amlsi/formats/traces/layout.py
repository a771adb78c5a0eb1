"""What the user, or a signature, says of how tables are to be read."""

from collections.abc import Iterable
from typing import NamedTuple

from amlsi.errors import InputError, suggestion
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature

ROLES = ("action", "argument", "walk", "ok", "failed", "reply", "time", "state", "ignore")
STATES = ("before", "after")


class Layout(NamedTuple):
    """`columns` are pairs of a role and a column's name. `state` says which state a row holds.

    `sets` makes the sets of atoms, if all files are to share one maker. `domain` is the one that is being checked.
    """

    columns: tuple[tuple[str, str], ...] = ()
    state: str | None = None
    signature: Signature | None = None
    sets: AtomSets | None = None
    domain: Domain | None = None


UNSAID = Layout()


def column_roles(settings: Iterable[str]) -> tuple[tuple[str, str], ...]:
    """Read the values of --column."""
    pairs = []
    for setting in settings:
        role, _, name = (part.strip() for part in setting.partition("="))
        if not name:
            raise InputError(f'--column takes ROLE=NAME, such as action=event, not "{setting}"')
        if role.lower() not in ROLES:
            raise InputError(f'--column has the unknown role "{role}"{suggestion(role.lower(), ROLES)}')
        pairs.append((role.lower(), name))
    return tuple(pairs)
