"""How a live system is queried. It stands alone so that a command can name it without loading the strategies."""

from pathlib import Path
from typing import NamedTuple

BUDGET, BUDGET_FOR_HISTORIES = 500, 10_000
"""The most queries unless the user says: as a rule, and once a system shows that it has hidden state or replies."""
BUDGET_FOR_INFERRED = 2_000
"""The same if the signature is inferred, since some queries go into finding that."""
TIMEOUT = 30
"""The seconds that a program may take to answer one."""


class Querying(NamedTuple):
    """Each query is kept in the `folder`. With `repeats`, actions that name one object twice are tried too."""

    budget: int | None
    folder: Path | None = None
    repeats: bool = False
