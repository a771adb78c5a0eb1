"""Folders of trace files, whose formats are told by content."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from amlsi.errors import InputError, Place, counted
from amlsi.formats import limits
from amlsi.formats.files import STANDARD_INPUT, Notify, PathLike, Text, ignore, natural_order, read_text, write_text
from amlsi.formats.traces.brackets import format_trace, parse_bracket_traces
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.json_lines import KEYS, parse_json_traces
from amlsi.formats.traces.tables import find_header, parse_table_traces
from amlsi.model.trace import Event, Observation, Trace

_COMMENTS = r"(?:\s++|;[^\n]*+)*+"
_BRACKETS = re.compile(rf"{_COMMENTS}\({_COMMENTS}(?::|observation|\({_COMMENTS}:)", re.IGNORECASE)
_JSON = re.compile(rf'\s*+\{{[^\n]*"(?:{"|".join(sorted(KEYS))})"', re.IGNORECASE)
_TRACE_NAME = re.compile(r"(trace|traj|trajectory|\.csv|\.tsv|\.jsonl|\.ndjson)$", re.IGNORECASE)


def read_traces(
    paths: Iterable[PathLike], *, closed_world: bool = False, notify: Notify = ignore, deadline: Deadline | None = None
) -> list[Trace]:
    """Read files, folders (with all below them) and `-`. Names are not yet checked against a signature.

    If the deadline is missed, the result is the walks read so far, which may be none.
    """
    deadline = deadline or Deadline()
    names = list(paths)
    traces: list[Trace] = []
    only_positive = []
    for text in _texts(names, notify):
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
    return (_reader_for(text) or _reader_by_first_sign(text))(text, notify, deadline or Deadline())


Reader = Callable[[Text, Notify, Deadline], list[Trace]]


def _read_brackets(text: Text, _notify: Notify, deadline: Deadline) -> list[Trace]:
    return parse_bracket_traces(text, deadline)


def _reader_for(text: Text) -> Reader | None:
    if _BRACKETS.match(text.content):
        return _read_brackets
    if _JSON.match(text.content):
        return parse_json_traces
    return parse_table_traces if find_header(text) else None


def _reader_by_first_sign(text: Text) -> Reader:
    """For a file that is no trace: the reader that can best say what is wrong with it."""
    if re.match(rf"{_COMMENTS}\(\s*define", text.content, re.IGNORECASE):
        raise InputError("this is PDDL, not a trace; a domain goes after --signature", Place(text.source))
    if re.match(rf"{_COMMENTS}(?:\(|$)", text.content):
        return _read_brackets
    if re.match(r"\s*+[{\[]", text.content):
        return parse_json_traces
    cause = 'not a trace: expected "(:observation", JSON Lines, or a table with a column named "action"'
    raise InputError(cause, Place(text.source))


def _texts(paths: list[PathLike], notify: Notify) -> Iterator[Text]:
    for path in paths:
        if path != STANDARD_INPUT and Path(path).is_dir():
            yield from _folder(Path(path), notify)
        else:
            yield read_text(path, limits.TRACE_FILE_BYTES, notify)


def _folder(folder: Path, notify: Notify) -> Iterator[Text]:
    """A file named like a trace must be one. Any other is read if it looks like one, and else skipped."""
    skipped = []
    for path in files_below(folder):
        if counts_as_trace(path):
            yield read_text(path, limits.TRACE_FILE_BYTES, notify)
        else:
            skipped.append(path.name)
    if skipped:
        listed = ", ".join(skipped[:5]) + (", ..." if skipped[5:] else "")
        notify(f"{folder}: skipped {counted(len(skipped), 'file')} without traces: {listed}")


def files_below(folder: Path) -> Iterator[Path]:
    """In the order of reading, without hidden files and the lock files of spreadsheets."""
    for path in sorted(folder.rglob("*"), key=natural_order):
        if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts):
            yield path


def counts_as_trace(path: Path) -> bool:
    """Whether a file would be read if its folder were given."""
    return _TRACE_NAME.search(path.name) is not None or _looks_like_trace(path)


def _looks_like_trace(path: Path) -> bool:
    if path.suffix.lower() in (".md", ".html", ".pddl") and not _BRACKETS.match(_head(path).content):
        return False
    return _reader_for(_head(path)) is not None


def _head(path: Path) -> Text:
    """The start of a file, decoded roughly: the words that tell a format are ASCII in any encoding."""
    try:
        with path.open("rb") as file:
            return Text(file.read(limits.MEGABYTE).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
