"""All that a system with JSON state has answered, as it came. A later answer may change how the states are read."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import read_text, write_text
from amlsi.formats.states.labels import Json
from amlsi.formats.states.numbering import Numbered
from amlsi.formats.traces.sources import STATES_JOURNAL
from amlsi.model.atoms import Action
from amlsi.systems.protocol import Reply

_FORMAT = 1


class SystemMoment(NamedTuple):
    """After a reset to the `start`, or after an `action`. Ids that are not `numbered` have our names in the state."""

    start: int
    action: Action | None
    reply: Reply
    state: Json
    created: tuple[str, ...]
    numbered: Numbered


class Transcript:
    """The file has a heading that says what system it is of, and then a JSON array for each moment."""

    def __init__(self) -> None:
        self.moments: list[SystemMoment] = []
        self._path: Path | None = None

    def keep_in(self, folder: Path, system: Json) -> None:
        """Put the moments of earlier runs first. `system` tells this one from others."""
        path, heading = folder / STATES_JOURNAL, _line([_FORMAT, system])
        lines = read_text(path, limits.TRACE_FILE_BYTES).content.split("\n")[:-1] if path.exists() else []
        if not lines and any(folder.glob("*.trace")):
            raise InputError(
                f"{folder} has walks but no {STATES_JOURNAL}, so they are of another system; use a new folder"
            )
        if lines and f"{lines[0]}\n" != heading:
            cause = "these walks are of a system with other actions, objects or starts; use a new folder"
            raise InputError(cause, Place(str(path)))
        self.moments = [_moment(line, Place(str(path), number)) for number, line in enumerate(lines[1:], 2)]
        write_text(path, heading + "".join(map(_line, self.moments)), durable=True)  # a kill may have cut a line short
        self._path = path

    def append(self, moment: SystemMoment) -> None:
        self.moments.append(moment)
        if self._path is None:
            return
        try:
            with open(self._path, "a", encoding="ascii", newline="") as file:
                file.write(_line(moment))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None


def _line(value: Json) -> str:
    return json.dumps(value, separators=(",", ":")) + "\n"


def _moment(line: str, place: Place) -> SystemMoment:
    try:
        start, action, reply, state, created, numbered = json.loads(line)
        asked = action and Action(action[0], tuple(action[1]))
        return SystemMoment(int(start), asked, Reply(*reply), state, tuple(created), dict(numbered))
    except (ValueError, TypeError, LookupError, RecursionError):
        raise InputError("this line is damaged; remove it and all below it, or use a new folder", place) from None
