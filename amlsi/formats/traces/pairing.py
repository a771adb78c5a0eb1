"""Which problem a plan solves, as told by the names and folders of the files."""

import re
from collections.abc import Collection
from pathlib import PurePath

from amlsi.errors import InputError, Place

_ENDINGS = re.compile(r"(?:[._-](?:plan|soln?|solution)(?:\.\d+)?|\.(?:pddl|txt|out|gz))+$")


def problem_of(plan: str, problems: Collection[str]) -> str:
    """The problem named like the plan, or else the only one. Those in the plan's own folder come first."""
    named_alike = [problem for problem in problems if _stem(problem) == _stem(plan)]
    beside = [problem for problem in problems if PurePath(problem).parent == PurePath(plan).parent]
    candidates = [problem for problem in named_alike if problem in beside] or named_alike or beside or list(problems)
    if not candidates:
        cause = "this is a plan, and its start is unknown; give the PDDL problem that it solves too, after the plan"
        raise InputError(cause, Place(plan))
    if len(candidates) > 1:
        listed = " or ".join(candidates[:3]) + (" or others" if candidates[3:] else "")
        cause = f"this plan could solve {listed}; put it beside its problem under the same name: p01.plan, p01.pddl"
        raise InputError(cause, Place(plan))
    return candidates[0]


def _stem(source: str) -> str:
    return _ENDINGS.sub("", PurePath(source).name.lower())
