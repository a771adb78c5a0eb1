"""The exceptions that a class's actions raised. Most are refusals, but a fault in the wrapper would pass for one."""

import os
import traceback
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from amlsi.errors import listed

_PROGRAMMING_ERRORS = (
    *(AttributeError, NameError, TypeError, ImportError, SyntaxError, RecursionError, ZeroDivisionError),
    *(NotImplementedError, ConnectionRefusedError),
)
_MOST_FRAMES, _LONGEST_MESSAGE = 3, 300


def traceback_of(error: BaseException) -> str:
    """Its first frames and its last one, without those that made the call."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not _is_ours(frame.filename)]
    lines = ["Traceback (most recent call last):"]
    for frame in [*frames[:_MOST_FRAMES], *frames[_MOST_FRAMES:][-1:]]:
        lines += [f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}', f"    {frame.line}"]
    lines.append(f"{type(error).__name__}: {str(error)[:_LONGEST_MESSAGE]}")
    return "\n".join(f"  {line}" for line in lines if line.strip())


def _is_ours(path: str) -> bool:
    return os.path.dirname(path) == os.path.dirname(__file__)


class Faults:
    """`counts` has, for each action, how often it raised each exception."""

    def __init__(self) -> None:
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._tracebacks: dict[tuple[str, str], str] = {}
        self._suspects: dict[tuple[str, str], None] = {}

    def note(self, action: str, error: BaseException) -> None:
        name = type(error).__name__
        self.counts[action][name] += 1
        if (action, name) not in self._tracebacks:
            self._tracebacks[action, name] = traceback_of(error)
        if isinstance(error, _PROGRAMMING_ERRORS):
            self._suspects[action, name] = None

    def warnings(self, never_succeeded: Collection[str]) -> Iterator[str]:
        for action, name in sorted(self._suspects):
            yield (
                f'"{action}" raised {name}, which looks like a fault in the wrapper and not like a refusal. It counted '
                f"as one, so the domain may be wrong. Mend it, or raise another exception:\n"
                + self._tracebacks[action, name]
            )
        for action in sorted(set(never_succeeded) - {action for action, _ in self._suspects}):
            if raised := self.counts.get(action):
                commonest = self._tracebacks[action, raised.most_common(1)[0][0]]
                yield f'"{action}" never succeeded, and raised {listed(sorted(raised))}. Check it:\n{commonest}'
            else:
                yield f'"{action}" never succeeded. Check its wrapper, and that the other actions can lead up to it'
