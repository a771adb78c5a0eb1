"""The walks of an exploration, kept on disk query by query, and checked for determinism."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from amlsi.errors import InputError, Place
from amlsi.exploration.connection import Connection
from amlsi.exploration.histories import HistoryLog
from amlsi.exploration.repeats import Repeats
from amlsi.formats.files import natural_order, write_text
from amlsi.formats.pddl.signature_files import is_written_signature
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.traces.brackets import format_event, format_trace
from amlsi.formats.traces.checking import check_traces
from amlsi.formats.traces.files import read_traces
from amlsi.model.atoms import Action
from amlsi.model.outcomes import Response
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.systems.inferred import InferredSystem
from amlsi.systems.protocol import Reply

_NAME = re.compile(r"walk-(\d+)-start-(\d+)\.trace")


class Journal:
    """A walk's file is replaced whole after each query, so that it is a valid trace whenever the process is killed."""

    def __init__(self, connection: Connection, folder: Path | None, *, tolerant: bool = False) -> None:
        self.traces: list[Trace] = []
        self.start_of: list[int] = []
        self.queries = self.successes = 0
        self.repeats = Repeats(connection.signature.atom_count(connection.objects), tolerant=tolerant)
        self.histories = HistoryLog(tolerant=tolerant)
        self.answers: set[Response] = set()
        self._connection = connection
        self._folder = folder
        self._walks = 0
        self._lines: list[str] = []
        self._last_observation = Observation()
        self._refusals_show_changes = False
        self._single_valued = frozenset[str]()
        if connection.inferred:
            self._rewrite(connection.inferred)
        elif folder is not None:
            self._resume(folder)
        if folder is not None:
            _write_signature(folder, connection.signature)

    @property
    def is_under_way(self) -> bool:
        """Whether the last walk is of this run, so that the system is at its end."""
        return bool(self._lines)

    def _resume(self, folder: Path) -> None:
        for path in sorted(folder.glob("*.trace"), key=natural_order):
            named = _NAME.fullmatch(path.name)
            if named is None:
                raise InputError(f"{path} was not written by `explore`; give --traces a folder of its own")
            self._walks = max(self._walks, int(named[1]))
            for trace in check_traces(self._connection.signature, read_traces([path])):
                known = {**self._connection.signature.constants, **self._connection.objects}
                if dict(trace.objects) != known or int(named[2]) >= self._connection.starts:
                    raise InputError(
                        "this walk is of a system with other objects or starts; use a new folder", Place(str(path))
                    )
                self.traces.append(trace)
                self.start_of.append(int(named[2]))
                self.histories.begin(self.start_of[-1], trace, trace.first_observation())
                for before, attempt, after in trace.steps():
                    self._refusals_show_changes |= not attempt.ok and before.differs_from(after)
                    self._remember(trace, attempt, after)
                self.repeats.recall(self.start_of[-1], trace)

    def _rewrite(self, system: InferredSystem) -> None:
        """All its answers so far, under its present signature."""
        self._single_valued, texts = system.reader.vocabulary.single_valued, {}
        checked = cache(self._connection.checked)
        for moment, seen in system.answers():
            if moment.action is None:
                self.begin(moment.start, checked(seen), exact=True)
            else:
                self._take_in(moment.action, moment.reply, checked(seen))
                texts[self.traces[-1].source] = self._lines
        for path, lines in texts.items() if self._folder else ():
            write_text(path, _walk_text(lines))
        if self.traces[-1].source not in texts:
            del self.traces[-1], self.start_of[-1]
            self._walks -= 1
        self._lines = []

    def begin(self, start: int, observation: Observation, *, exact: bool) -> None:
        """A new walk. It takes the place of one that has no query yet."""
        if self._lines and not any(self.traces[-1].attempts()):
            del self.traces[-1], self.start_of[-1]
        else:
            self._walks += 1
        name = f"walk-{self._walks:04}-start-{start}.trace"
        source = str(self._folder / name) if self._folder else f"<walk {self._walks}>"
        init = observation.state if exact else None
        trace = Trace((), init, self._connection.objects, source, single_valued=self._single_valued)
        self._lines = format_trace(trace).removesuffix(")\n").split("\n")
        self.traces.append(trace)
        self.start_of.append(start)
        self.histories.begin(start, trace, observation)
        self._last_observation = observation
        self.repeats.begin(start, trace.init, observation)
        if not exact:
            self._append(observation)

    def record(self, action: Action, reply: Reply, observation: Observation) -> None:
        """One query and its answer. Raises NoDomainError if the same sequence has had the other answer."""
        try:
            self._take_in(action, reply, observation)
        finally:
            if self._folder is not None:
                write_text(self.traces[-1].source, _walk_text(self._lines), durable=True)

    def _take_in(self, action: Action, reply: Reply, observation: Observation) -> None:
        ok, attempt = reply.ok, Attempt(action, reply.ok, len(self._lines) + 1, reply=reply.text)
        self._append(attempt)
        # Observations after refusals only repeat the last one, until one differs. From then on all are kept, as
        # keeping just those that differ would pass for more noise than there is.
        if not ok and self._last_observation.differs_from(observation):
            self._refusals_show_changes = True
        if ok or (self._refusals_show_changes and not observation.is_empty):
            self._append(observation)
            self._last_observation = observation
        self.repeats.note(action, ok, observation)
        self._remember(self.traces[-1], attempt, observation)

    def _append(self, event: Attempt | Observation) -> None:
        self._lines.append(f"  {format_event(event)}")
        trace = self.traces[-1]
        self.traces[-1] = replace(trace, events=(*trace.events, event._replace(line=len(self._lines))))

    def _remember(self, trace: Trace, attempt: Attempt, observation: Observation) -> None:
        self.queries += 1
        self.successes += attempt.ok
        self.answers.add(Response.to(attempt))
        self.histories.note(trace, attempt, observation)


def _walk_text(lines: list[str]) -> str:
    return "\n".join(lines) + ")\n"


def _write_signature(folder: Path, signature: Signature) -> None:
    path = folder / "signature.pddl"
    if path.exists() and not is_written_signature(path):
        raise InputError(
            f"{path} was not written by `explore`, and would be overwritten; give --traces a folder of its own"
        )
    write_text(path, format_signature(signature))
