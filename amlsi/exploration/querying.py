"""How a live system is queried. It stands alone so that a command can name it without loading the strategies."""

from pathlib import Path
from typing import NamedTuple

BUDGET, TIMEOUT = 500, 30
"""The defaults: the most queries, and the seconds that a program may take to answer one."""


class Querying(NamedTuple):
    """Each query is kept in the `folder`. With `repeats`, actions that name one object twice are tried too."""

    budget: int
    folder: Path | None = None
    repeats: bool = False
