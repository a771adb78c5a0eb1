"""Reading and writing trace files."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from amlsi.errors import InputError, counted
from amlsi.formats.files import Notify, PathLike, Text, ignore, write_text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.layout import UNSAID, Layout
from amlsi.formats.traces.readers import Reader, reader_by_first_sign, reader_for
from amlsi.formats.traces.sources import sources
from amlsi.formats.traces.statics import with_statics_kept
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
    traces, plans = _read(sources(names, notify), layout, notify, deadline)
    if not traces and not plans and not deadline.missed:
        where = ", ".join(map(str, names)) or "the input"
        raise InputError(f"no traces in {where}; `amlsi-learn sample` writes some, and docs/formats.md has the formats")
    if closed_world:
        traces = [trace.with_events(_completed(trace)) for trace in traces]
    elif only_positive := _only_positive(traces):
        others = f" and {counted(len(only_positive) - 1, 'other file')}" if only_positive[1:] else ""
        notify(
            f"no negative literal in {only_positive[0]}{others}, so unlisted atoms count as unknown; "
            "if they are false, pass --closed-world"
        )
    if plans and not traces and not any(seen.false for plan in plans for seen in plan.observations()):
        notify("plans show only that their goals became true, so the domain will lack deletes; add logs with states")
    return [*with_statics_kept(traces, notify), *plans]


def _read(
    texts: Iterable[Text | Trace], layout: Layout, notify: Notify, deadline: Deadline
) -> tuple[list[Trace], list[Trace]]:
    """The walks of logs, and those of plans. A plan's goal is never a complete state, so they stay apart."""
    traces: list[Trace] = []
    plans: list[Trace] = []
    tables = []
    order: dict[str, int] = {}
    for text in texts:
        order.setdefault(text.source, len(order))
        if layout.sets and isinstance(text, Text):
            layout.sets.begin_file(len(text.content))
        if isinstance(text, Trace):
            plans.append(text)
        elif isinstance(found := _reader(text, layout)(text, layout, notify, deadline), list):
            traces += found
        else:
            tables.append(found)
        del text  # it may be large
        if deadline.missed:
            break
    if tables:
        from amlsi.formats.traces.tables.reader import table_traces  # start-up is much of a small run

        traces += table_traces(tables, layout, notify, deadline)
    return sorted(traces, key=lambda trace: order[trace.source]), plans


def _reader(text: Text, layout: Layout) -> Reader:
    return reader_for(text, layout) or reader_by_first_sign(text)


def _only_positive(traces: Sequence[Trace]) -> list[str]:
    """The files whose observations list true atoms and no false ones."""
    lists_true = {trace.source: None for trace in traces if any(seen.true for seen in trace.observations())}
    lists_false = {t.source for t in traces if any(seen.false or seen.complete for seen in t.observations())}
    return [source for source in lists_true if source not in lists_false]


def write_walks(folder: Path, traces: Sequence[Trace]) -> None:
    """One file a walk. Walks of an earlier, larger sample would be learned from too, so those are an error."""
    from amlsi.formats.traces.brackets import format_trace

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
    return _read([text], UNSAID, notify, deadline or Deadline())[0]
