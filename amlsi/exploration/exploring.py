"""From a black box to traces, by one strategy or the other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from amlsi.errors import AmlsiError, BlackBoxError, InputError, NoDomainError, NumberTooLargeError
from amlsi.exploration.active_strategy import explore_actively
from amlsi.exploration.connection import Connection, blaming
from amlsi.exploration.hidden.checking import for_system
from amlsi.exploration.journal import Journal
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.overview import overview
from amlsi.exploration.probe import BudgetSpentError, Probe
from amlsi.exploration.querying import Querying
from amlsi.exploration.random_strategy import explore_randomly
from amlsi.exploration.repeats import Exchange
from amlsi.exploration.stopping import Stopped
from amlsi.exploration.survey import Survey
from amlsi.exploration.testing import MOST_HELD, MOST_STARTS
from amlsi.formats.files import Account, Notify, ignore
from amlsi.formats.states.facts import LeftOut
from amlsi.learning.known import with_known
from amlsi.model.atoms import Action, Literal
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Trace, operators_run
from amlsi.problem.options import Options, check_choice
from amlsi.search.fits import Fit
from amlsi.systems.description import CREATED_OBJECTS
from amlsi.systems.inferred import InferredSystem, SignatureChangedError
from amlsi.systems.menus import untried_repeats
from amlsi.systems.protocol import System
from amlsi.watch import Watch

Strategy = Callable[[Probe, Options], None]
STRATEGIES: dict[str, Strategy] = {"active": explore_actively, "random": explore_randomly}


@dataclass(frozen=True)
class Explored:
    """What an exploration gathered. `resumed` of its `queries` are from earlier runs.

    `own_seconds` leaves out the time spent waiting for the system. `held` counts the predictions in a row that were
    right, if the strategy makes any, and `caps` says what kept it from testing more. `clash` proves hidden state.
    `model` is the last one that it learned, which may leave some answers unexplained. `untried_repeats` are examples
    of what the menu lacks.
    """

    signature: Signature
    menu: list[Action]
    traces: list[Trace]
    queries: int
    resumed: int
    stopped: Stopped
    error: AmlsiError | None
    own_seconds: float
    held: int | None = None
    caps: tuple[str, ...] = ()
    is_exact: bool = False
    clash: tuple[Exchange, Exchange] | None = None
    model: Domain | None = None
    is_unexplained: bool = False
    untried_repeats: Sequence[Action] = ()
    by_history: bool = False
    """Whether hidden state or replies made it go by histories. `model` is then its result."""
    tested: int | None = None
    """The transitions of the test for hidden state, if the model passed that."""
    has_given_up: bool = False
    last_test: int = 0
    """The queries of the last test of a model of visible state."""
    inferred: InferredSystem | None = None
    """The system, if its signature was inferred."""

    @property
    def left_out(self) -> Sequence[LeftOut]:
        return self.inferred.reader.vocabulary.left_out if self.inferred else ()

    @property
    def spare_constants(self) -> frozenset[str]:
        """Of an inferred signature: the actions' objects, which need be constants only if the domain names them."""
        return frozenset(name for action in self.menu for name in action.arguments if self.inferred)

    @property
    def exceptions(self) -> Mapping[str, Mapping[str, int]]:
        """How often each action raised each exception, in this run."""
        return self.inferred.faults.counts if self.inferred else {}

    @property
    def wrapper_warnings(self) -> list[str]:
        """A run that ended at its goal, a difference or an error need not have got to every action."""
        if self.inferred is None:
            return []
        tried = {action.name for trace in self.traces for action in trace.tried}
        is_early = self.stopped in (Stopped.GOAL, Stopped.DIFFERENCE, Stopped.ERROR)
        never = () if is_early else tried - operators_run(self.traces)
        return [*self.inferred.reset_warnings(), *self.inferred.faults.warnings(never), *self.inferred.notes]

    @property
    def last_actions(self) -> list[Action]:
        """Those that succeeded since the last reset; or all that were tried, if refusals may matter."""
        attempts = self.traces[-1].attempts() if self.traces and self.stopped is not Stopped.GOAL else ()
        return [attempt.action for attempt in attempts if attempt.ok or self.by_history]

    def first(self, queries: int, *, resets_count: bool = False) -> list[Trace]:
        """The traces as they stood after so many queries."""
        traces = []
        for trace in self.traces:
            asked = [index for index, event in enumerate(trace.events) if type(event) is Attempt]
            if queries > 0:
                end = asked[queries] if queries < len(asked) else len(trace.events)
                traces.append(trace.with_events(trace.events[:end]))
            queries -= len(asked) + resets_count
        return traces

    def unproved(self, result: Fit) -> dict[str, list[Literal]]:
        """For each operator that ran, the possible preconditions that no query has confirmed or ruled out."""
        knowledge = Knowledge(self.signature, self.menu[:1])
        knowledge.adopt(result.domain, result.task.evidence.traces, result.states)
        found = {name: knowledge.beliefs(name).unproved() for name in result.domain.operator_named}
        return {name: literals for name, literals in found.items() if literals and knowledge.runs[name]}


def explore_system(
    system: System,
    strategy: str | Strategy,
    querying: Querying,
    options: Options,
    watch: Watch,
    notify: Notify = ignore,
    expected: Signature | None = None,
) -> Explored:
    """A fault of the system ends the exploration, and is returned with the traces so far.

    An inferred signature has all that the `expected` one has, or the known domain.
    """
    if isinstance(strategy, str):
        check_choice("strategy", strategy, STRATEGIES)
        strategy = STRATEGIES[strategy]
    if querying.budget is not None and querying.budget < 1:
        raise InputError("--budget must be at least 1 query")
    survey = None
    if isinstance(system, InferredSystem):
        if querying.folder is not None:
            system.keep_in(querying.folder)
        with blaming(system, "showing its start"):
            system.begin(options.believed.signature if options.believed else expected)
        survey = Survey(system, options.seed, notify)
    probe, settings = _connected(system, querying, options, watch)
    for line in overview(probe.connection):
        notify(Account(line))
    resumed, waited = probe.journal.queries, -probe.connection.waited
    stopped, error = Stopped.NOTHING_TO_LEARN, None
    try:
        with watch.stoppable(), watch.stage("exploring"):
            while not _runs_to_its_end(strategy, survey, probe, settings):
                waited, budget = waited + probe.connection.waited, probe.budget
                probe, settings = _connected(system, querying, options, watch)
                probe.usual_budget = budget
    except BudgetSpentError:
        stopped = Stopped.BUDGET
    except (BlackBoxError, NoDomainError, NumberTooLargeError) as fault:
        stopped, error = Stopped.ERROR, fault
    if watch.cut_short:
        stopped = Stopped(watch.cut_short)
    connection, journal = probe.connection, probe.journal
    traces = [trace for trace in journal.traces if any(trace.attempts())]
    by_history = probe.goes_by_history
    if journal.repeats.side_effect and error and not (journal.repeats.is_noisy or by_history):  # it is no noise
        traces = [_without_side_effects(trace) for trace in traces]
    own = watch.seconds.get("exploring", 0.0) - (connection.waited + waited)
    is_exact = not journal.histories.are_noisy if by_history else journal.repeats.is_exact
    clash = journal.repeats.clash if is_exact and not (options.tolerant or isinstance(error, NoDomainError)) else None
    if by_history:
        clash = clash if probe.has_given_up and probe.has_proved_hidden_state else None
        if probe.tested is not None and stopped is Stopped.BUDGET:  # what the budget cut short was more than is needed
            stopped = Stopped.NOTHING_TO_LEARN
    stopped = Stopped.HIDDEN_STATE if clash and stopped is Stopped.NOTHING_TO_LEARN else stopped
    stopped = Stopped.UNEXPLAINED if probe.has_given_up and stopped is Stopped.NOTHING_TO_LEARN else stopped
    held = None if strategy is explore_randomly else probe.held
    return Explored(
        signature=connection.signature,
        menu=connection.menu,
        traces=traces,
        queries=journal.queries,
        resumed=resumed,
        stopped=stopped,
        error=error,
        own_seconds=own,
        held=held,
        caps=_caps(probe),
        is_exact=is_exact,
        clash=clash,
        model=probe.model if probe.model and (by_history or probe.model.operators) else None,
        is_unexplained=probe.unexplained_since is not None,
        untried_repeats=untried_repeats(connection.signature, connection.objects, connection.menu),
        by_history=by_history,
        tested=probe.tested,
        has_given_up=probe.has_given_up,
        last_test=probe.last_test,
        inferred=connection.inferred,
    )


def _connected(system: System, querying: Querying, options: Options, watch: Watch) -> tuple[Probe, Options]:
    """With the answers so far, and with the known domain under the system's signature."""
    connection = Connection(system, closed_world=options.closed_world, repeats=querying.repeats)
    if options.believed and options.believed.signature.has_histories:
        options = replace(options, known=for_system(options.believed, connection.signature))
    else:
        options = with_known(options, connection.signature)
    journal = Journal(connection, querying.folder, tolerant=options.tolerant)
    journal.repeats.is_noisy |= bool(options.assume_noise)
    return Probe(connection, journal, querying.budget, watch), options


def _runs_to_its_end(strategy: Strategy, survey: Survey | None, probe: Probe, options: Options) -> bool:
    """If the signature changes, the strategy has to begin anew, as it does when a journal is resumed."""
    try:
        if survey:
            survey(probe)
        strategy(probe, options)
    except SignatureChangedError:
        return False
    return True


def _without_side_effects(trace: Trace) -> Trace:
    """Without what was observed after refusals."""
    kept = (
        event
        for last, event in pairwise(trace.events)
        if type(event) is Attempt or type(last) is not Attempt or last.ok
    )
    return trace.with_events([*trace.events[:1], *kept])


def _caps(probe: Probe) -> tuple[str, ...]:
    is_left = probe.left_untested and not probe.goes_by_history
    inferred = probe.connection.inferred
    caps = {
        f"at most {CREATED_OBJECTS} objects of a type were created in a walk, so a limit may be missing": (
            inferred and inferred.description.spare_objects
        ),
        f"new situations were still in reach at the cap of {MOST_HELD} right predictions": is_left,
        "the search for new situations hit its cap before it had seen every state": probe.is_capped,
        f"only the first {MOST_STARTS} starts were tried": probe.connection.starts > MOST_STARTS,
    }
    return tuple(text for text, was_hit in caps.items() if was_hit)
