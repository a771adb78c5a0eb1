"""Folders of trace files, whose formats are told by content."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from amlsi.errors import InputError, counted
from amlsi.formats.files import Notify, PathLike, Text, ignore, write_text
from amlsi.formats.traces.brackets import format_trace
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import UNSAID, Layout
from amlsi.formats.traces.readers import reader_by_first_sign, reader_for
from amlsi.formats.traces.sources import sources
from amlsi.model.trace import Event, Observation, Trace


def read_traces(
    paths: Iterable[PathLike],
    *,
    closed_world: bool = False,
    notify: Notify = ignore,
    deadline: Deadline | None = None,
    layout: Layout = UNSAID,
) -> list[Trace]:
    """Read files, folders (with all below them) and `-`. Names are not yet checked against a signature.

    If the deadline is missed, the result is the walks read so far, which may be none.
    """
    deadline = deadline or Deadline()
    names = list(paths)
    traces: list[Trace] = []
    only_positive = []
    for text in sources(names, notify):
        if isinstance(text, Trace):
            traces.append(text)
            continue
        walks = parse_traces(text, notify, deadline)
        observations = [observation for walk in walks for observation in walk.observations()]
        lists_true = any(observation.true for observation in observations)
        if lists_true and not any(observation.false or observation.complete for observation in observations):
            only_positive.append(text.source)
        traces += walks
        if deadline.missed:
            break
    if not traces and not deadline.missed:
        where = ", ".join(map(str, names)) or "the input"
        raise InputError(f"no traces in {where}; `amlsi-learn sample` writes some, and docs/formats.md has the formats")
    if closed_world:
        return [trace.with_events(_completed(trace)) for trace in traces]
    if only_positive:
        others = f" and {counted(len(only_positive) - 1, 'other file')}" if only_positive[1:] else ""
        notify(
            f"no negative literal in {only_positive[0]}{others}, so unlisted atoms count as unknown; "
            "if they are false, pass --closed-world"
        )
    return traces


def write_walks(folder: Path, traces: Sequence[Trace]) -> None:
    """One file a walk. Walks of an earlier, larger sample would be learned from too, so those are an error."""
    paths = [folder / f"walk-{number:03}.trace" for number in range(1, len(traces) + 1)]
    if stale := sorted(set(folder.glob("walk-*.trace")) - set(paths)):
        raise InputError(
            f"{stale[0]} is from another sample and would mix with this one; empty the folder, or use another"
        )
    for path, trace in zip(paths, traces, strict=True):
        write_text(path, format_trace(trace))


def _completed(trace: Trace) -> Iterator[Event]:
    return (event._replace(complete=True) if type(event) is Observation else event for event in trace.events)


def parse_traces(text: Text, notify: Notify = ignore, deadline: Deadline | None = None) -> list[Trace]:
    return (reader_for(text) or reader_by_first_sign(text))(text, notify, deadline or Deadline())
