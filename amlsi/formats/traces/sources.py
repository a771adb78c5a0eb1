"""From the paths that a user gives to the texts of the traces there, and to the walks that plans make.

What only plans, workbooks and databases need is imported late, since start-up is much of a small run.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path, PurePath

from amlsi.errors import InputError, Place, counted
from amlsi.formats import limits
from amlsi.formats.characters import without_comments
from amlsi.formats.files import (
    STANDARD_INPUT,
    Account,
    Notify,
    PathLike,
    Text,
    decode,
    natural_order,
    read_bytes,
    source_name,
)
from amlsi.formats.pddl.signature_files import is_written_signature
from amlsi.formats.traces.archives import Allowance, Packing, gunzip, gunzipped_head, packing_of, unzip
from amlsi.formats.traces.readers import BRACKETS, reader_for
from amlsi.model.trace import Trace

STATES_JOURNAL = "states.journal"
"""Where `explore` keeps JSON states as they came. The walks beside it say the same."""
_TRACE_NAME = re.compile(r"(trace|traj|trajectory|\.csv|\.tsv|\.jsonl|\.ndjson|\.xes|ocel)(\.gz)?$", re.IGNORECASE)
_PLAN_NAME = re.compile(r"(sas_plan|\.plan|\.soln)(\.\d+)?(\.gz)?$", re.IGNORECASE)
_OTHER_DOCUMENTS = (".docx", ".pptx", ".odt", ".odp", ".jar", ".whl", ".npz")
"""These are zip archives too, but nobody keeps logs in them."""


def sources(paths: list[PathLike], notify: Notify) -> Iterator[Text | Trace]:
    """The walks of plans come last, since a plan's problem may be in any of the paths."""
    search = _Search(notify)
    has_traces = False
    for path in paths:
        for text in search.path(path):
            has_traces = True
            yield text
    yield from search.walks_of_plans(has_traces)
    search.report_skipped()


class _Search:
    """Yields the texts of traces as it meets them, and keeps plans and problems until all are known.

    A file's `folder` is the folder or archive in which it was found, and None if the user named the file itself.
    """

    def __init__(self, notify: Notify) -> None:
        self.notify = notify
        self.plans: list[tuple[Text, str | None]] = []
        self.problems: dict[str, tuple[Callable[[], Text], str | None]] = {}
        self.skipped: dict[str, list[str]] = {}

    def path(self, path: PathLike) -> Iterator[Text]:
        if path == STANDARD_INPUT or not Path(path).is_dir():
            yield from self.read(path, None)
            return
        folder = Path(path)
        for file in files_below(folder):
            if counts_as_trace(file):
                yield from self.read(file, str(folder))
            else:
                self.skip(str(file), str(folder))

    def read(self, path: PathLike, folder: str | None) -> Iterator[Text]:
        source = source_name(path)
        return self.file(read_bytes(path, limits.TRACE_FILE_BYTES), source, folder, Allowance(source))

    def file(self, data: bytes, source: str, folder: str | None, allowance: Allowance) -> Iterator[Text]:
        match packing_of(data):
            case Packing.GZIP:
                with allowance.inside_archive():
                    yield from self.file(gunzip(data, source, allowance), source, folder, allowance)
            case Packing.ZIP:
                from amlsi.formats.traces.workbooks import is_workbook, sheets, warn_of_missing_values

                members = unzip(data, source, allowance)
                if is_workbook(members):
                    warn_of_missing_values(members, source, self.notify)
                    yield from self.workbook(sheets(data, members, source, allowance, self.notify), source, folder)
                else:
                    yield from self.archive(members, source, folder, allowance)
            case Packing.SQLITE:
                from amlsi.formats.traces.databases import database_texts

                yield from self.workbook(database_texts(data, source, allowance), source, folder, "table")
            case Packing.OLD_OFFICE:
                cause = "this is an old .xls workbook, or has a password; save it as .xlsx without one, or as CSV"
                raise InputError(cause, Place(source))
            case Packing.TAR:
                raise InputError("this is a tar archive; unpack it, and give its folder", Place(source))
            case None:
                yield from self.plain_file(data, source, folder)

    def archive(
        self, members: Mapping[str, bytes], source: str, folder: str | None, allowance: Allowance
    ) -> Iterator[Text]:
        if folder is None and ("[Content_Types].xml" in members or "META-INF/manifest.xml" in members):
            raise InputError("this office document is no .xlsx workbook; save it as .xlsx or CSV", Place(source))
        with allowance.inside_archive():
            for name, data in members.items():
                if _is_hidden(PurePath(name)):
                    continue
                if _is_worth_reading(name, data[: limits.MEGABYTE]):
                    yield from self.file(data, f"{source}/{name}", source, allowance)
                else:
                    self.skip(name, source)

    def workbook(self, texts: list[Text], source: str, folder: str | None, part: str = "sheet") -> Iterator[Text]:
        tables = [text for text in texts if reader_for(text) is not None]
        if not tables and folder is not None:
            self.skip(source, folder)
            return
        if len(texts) == 1:
            tables = texts  # the reader of tables can best say what it lacks
        if others := [text.source.removeprefix(source)[1:-1] for text in texts if text not in tables]:
            self.notify(f"{source}: skipped {counted(len(others), part)} without traces: {_listed(others)}")
        yield from tables

    def plain_file(self, data: bytes, source: str, folder: str | None) -> Iterator[Text]:
        if data.startswith(b"(:"):  # no plan or problem begins so
            yield decode(data, source, self.notify)
            return
        from amlsi.formats.traces.plans import is_problem, starts_like_plan

        head = _rough_text(data[: limits.MEGABYTE])
        if is_problem(head):
            self.problems[source] = partial(decode, data, source, self.notify), folder
            return
        text = decode(data, source, self.notify)
        if starts_like_plan(text) or (_PLAN_NAME.search(source) and not BRACKETS.match(text.content)):
            self.plans.append((text, None if _TRACE_NAME.search(source) else folder))
        else:
            yield text

    def walks_of_plans(self, has_traces: bool) -> Iterator[Text | Trace]:
        """A stray plan in a folder does not keep the traces beside it from being read."""
        if not (self.plans or self.problems):
            return
        from amlsi.formats.traces.pairing import problem_of
        from amlsi.formats.traces.plans import parse_start_and_goal, walk_of

        solved: dict[str, Trace] = {}
        walks = []
        for plan, folder in self.plans:
            if not without_comments(plan.content).strip():  # as a planner that failed may leave it
                self.notify(f"skipped {plan.source}: the plan has no steps")
                continue
            try:
                problem = problem_of(plan.source, self.problems)
            except InputError as error:
                if folder is None or not has_traces:
                    raise
                self.notify(f"skipped {plan.source}: {error.cause}")
                continue
            if problem not in solved:
                solved[problem] = parse_start_and_goal(self.problem(problem), self.notify)
            walks.append(walk_of(plan, solved[problem]))
        if walks:
            plans, problems = counted(len(walks), "plan"), _listed(list(solved))
            self.notify(Account(f"read {plans}, with the start and the goal from {problems}"))
        yield from walks
        for source, (text, folder) in self.problems.items():
            if source in solved:
                continue
            if folder is not None:
                self.skip(source, folder)
            elif self.plans:
                self.notify(f"skipped {source}: no plan goes with this problem")
            else:
                yield text()  # to be refused as no trace

    def problem(self, source: str) -> Text:
        text = self.problems[source][0]()
        if len(text.content) > limits.PDDL_FILE_BYTES:
            megabytes = limits.PDDL_FILE_BYTES // limits.MEGABYTE
            raise InputError(f"the problem is larger than {megabytes} MB, the limit; use a smaller one", Place(source))
        return text

    def skip(self, source: str, folder: str) -> None:
        if PurePath(source).name == "signature.pddl" and is_written_signature(source):  # `explore` left it there
            return
        if PurePath(source).name == STATES_JOURNAL:
            return
        self.skipped.setdefault(folder, []).append(PurePath(source).name)

    def report_skipped(self) -> None:
        for folder, names in self.skipped.items():
            self.notify(f"{folder}: skipped {counted(len(names), 'file')} without traces: {_listed(names)}")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (", ..." if names[5:] else "")


def files_below(folder: Path) -> Iterator[Path]:
    """In the order of reading, without hidden files and the lock files of spreadsheets."""
    for path in sorted(folder.rglob("*"), key=natural_order):
        if path.is_file() and not _is_hidden(path.relative_to(folder)):
            yield path


def _is_hidden(path: PurePath) -> bool:
    return any((part.startswith((".", "~$")) and part != "..") or part == "__MACOSX" for part in path.parts)


def counts_as_trace(path: Path) -> bool:
    """Whether a file would be read if its folder were given. Archives, plans and problems count too."""
    if _TRACE_NAME.search(path.name):
        return True
    try:
        with path.open("rb") as file:
            return _is_worth_reading(path.name, file.read(limits.MEGABYTE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _is_worth_reading(name: str, head: bytes) -> bool:
    """A file named like a trace or a plan must be one. Any other is read if it looks like one."""
    if _TRACE_NAME.search(name) or _PLAN_NAME.search(name):
        return True
    if PurePath(name).name == STATES_JOURNAL:
        return False
    if packing_of(head) is Packing.GZIP:
        content = gunzipped_head(head)
        if content is None:
            return True  # so that the damage is reported
        head = content
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix
    match packing_of(head):
        case Packing.GZIP | Packing.ZIP | Packing.SQLITE:
            return suffix not in _OTHER_DOCUMENTS
        case Packing.OLD_OFFICE:
            return suffix in (".xls", ".xlsx")
        case Packing.TAR:
            return False
    from amlsi.formats.traces.plans import is_problem, starts_like_plan

    text = _rough_text(head)
    if BRACKETS.match(text.content) or is_problem(text) or starts_like_plan(text):
        return True
    return suffix not in (".md", ".html", ".pddl") and reader_for(text) is not None


def _rough_text(head: bytes) -> Text:
    """The start of a file, decoded roughly: the words that tell a format are ASCII in any encoding."""
    return Text(head.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n"))
