"""From paths to a signature and traces that fit it."""

from collections.abc import Iterable

from amlsi.formats.checking import check_traces
from amlsi.formats.files import Notify, PathLike, ignore
from amlsi.formats.inference import infer_signature, separate_systems, with_missing_operators
from amlsi.formats.pddl_reader import read_signature
from amlsi.formats.trace_files import read_traces
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace


def load_for_learning(
    paths: Iterable[PathLike], signature: PathLike | None, *, closed_world: bool = False, notify: Notify = ignore
) -> tuple[Signature, list[Trace]]:
    """Without a signature, one is inferred."""
    known = None if signature is None else read_signature(signature, notify)
    traces = read_traces(paths, closed_world=closed_world, notify=notify)
    if known is None:
        traces = separate_systems(traces, notify)
        known = infer_signature(traces)
    return known, check_traces(known, traces)


def load_for_checking(
    paths: Iterable[PathLike], domain: Domain, *, closed_world: bool = False, notify: Notify = ignore
) -> tuple[Domain, list[Trace]]:
    """The traces may try operators that the domain lacks. Those join its signature, without a body."""
    traces = read_traces(paths, closed_world=closed_world, notify=notify)
    signature = with_missing_operators(domain.signature, traces)
    return Domain(signature, domain.operators), check_traces(signature, traces)
