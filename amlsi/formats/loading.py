"""From paths to a signature and traces that fit it. Inference is imported late, since a given signature needs none."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

from amlsi.errors import InputError, Place, counted, listed
from amlsi.formats import limits
from amlsi.formats.characters import without_comments
from amlsi.formats.files import Account, Notify, PathLike, ignore, read_text
from amlsi.formats.pddl.legal_names import with_legal_names
from amlsi.formats.pddl.normal_names import normaliser
from amlsi.formats.pddl.signature_files import read_signature
from amlsi.formats.traces.checking import check_traces
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.files import read_traces
from amlsi.formats.traces.layout import UNSAID, Layout
from amlsi.model.domain import Domain
from amlsi.model.expressions import Values
from amlsi.model.numbers import values_of, with_values
from amlsi.model.outcomes import of_actions
from amlsi.model.signature import Signature
from amlsi.model.trace import Observation, Trace, operators_run
from amlsi.watch import CutShort, Watch

_OUT_OF_TIME = "the time limit passed while reading the traces"
_EVENTS_IN_A_MOMENT = 2_000


def load_for_learning(
    paths: Iterable[PathLike],
    signature: PathLike | None,
    *,
    closed_world: bool = False,
    notify: Notify = ignore,
    watch: Watch | None = None,
    layout: Layout = UNSAID,
) -> tuple[Signature, list[Trace]]:
    """Without a signature, one is inferred. At the time limit, the job is cut short and gets the walks read so far."""
    watch = watch or Watch()
    deadline = Deadline(watch)
    known = None if signature is None else read_signature(signature, notify)
    known = known and of_actions(normaliser(known).signature(known))
    traces = read_traces(
        paths, closed_world=closed_world, notify=notify, deadline=deadline, layout=layout._replace(signature=known)
    )
    if deadline.missed:
        if not operators_run(traces):
            raise InputError(f"{_OUT_OF_TIME}, before the end of any walk to learn from; raise --time-limit")
        watch.cut_short = watch.cut_short or CutShort.TIME_LIMIT
        watch.unread = True
        sizes = accumulate(len(trace.events) for trace in traces)
        traces = traces[: max(1, sum(size <= _EVENTS_IN_A_MOMENT for size in sizes))]
        walks, last = counted(len(traces), "walk"), Place(traces[-1].source, traces[-1].line)
        notify(f"{_OUT_OF_TIME}; the domain is from only the first {walks}, up to the one at {last}")
    if known is not None:
        checked = check_traces(known, _without_unknown_functions(known, traces, notify))
        if signature is not None and notify is not ignore and _has_bodies(signature):
            notify(Account(f"the action bodies in {signature} are ignored; to start from them, give it as --known"))
        return known, checked
    from amlsi.formats.inference.signature import infer_signature, separate_systems, with_one_type_each

    watch.report("reading: finding the types")
    traces = separate_systems(traces, notify)
    known = infer_signature(traces)
    checked = check_traces(known, traces)
    known = with_legal_names(known, {name for trace in checked for name in trace.objects})
    return known, checked if any(trace.objects for trace in traces) else with_one_type_each(known, checked)


def load_for_checking(
    paths: Iterable[PathLike],
    domain: Domain,
    *,
    closed_world: bool = False,
    notify: Notify = ignore,
    watch: Watch | None = None,
    layout: Layout = UNSAID,
) -> tuple[Domain, list[Trace]]:
    """The traces may try operators that the domain lacks. Those join its signature, without a body.

    At the time limit it raises InputError, since no verdict holds for traces that were not read.
    """
    from amlsi.formats.inference.signature import with_missing_operators

    domain = normaliser(domain.signature).domain(domain)
    deadline, actions = Deadline(watch), of_actions(domain.signature)
    traces = read_traces(
        paths,
        closed_world=closed_world,
        notify=notify,
        deadline=deadline,
        layout=layout._replace(signature=actions, domain=domain),
    )
    if deadline.missed:
        raise InputError(
            f"{_OUT_OF_TIME}, after {counted(len(traces), 'walk')}, so nothing was checked; "
            "raise --time-limit, or give fewer traces"
        )
    traces = _without_unknown_functions(domain.signature, traces, notify)
    wider = with_missing_operators(actions, traces)
    operators = domain.signature.operators.extend(wider.operators[len(actions.operators) :])
    return Domain(replace(domain.signature, operators=operators), domain.operators), check_traces(wider, traces)


def _has_bodies(signature: PathLike) -> bool:
    if not os.path.isfile(signature):  # a pipe cannot be read twice
        return False
    text = without_comments(read_text(signature, limits.PDDL_FILE_BYTES).content)
    return re.search(r":(precondition|effect)\s*\((?!\s*(and)?\s*\))", text, re.IGNORECASE) is not None


def _without_unknown_functions(signature: Signature, traces: list[Trace], notify: Notify) -> list[Trace]:
    """A log may hold numbers that the user's model leaves out on purpose."""
    known = signature.function_named
    if not (unknown := {quantity.predicate for trace in traces for quantity in trace.quantities} - known.keys()):
        return traces
    notify(f"the numbers {listed(sorted(unknown), quoted=True)} are set aside, since :functions does not declare them")

    def kept(values: Values) -> Values:
        return {quantity: value for quantity, value in values.items() if quantity.predicate in known}

    return [
        replace(trace, init=trace.init and with_values(frozenset(trace.init), kept(values_of(trace.init)))).with_events(
            event._replace(values=kept(event.values)) if type(event) is Observation else event for event in trace.events
        )
        for trace in traces
    ]
