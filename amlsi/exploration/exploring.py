"""From a black box to traces, by one strategy or the other."""

from dataclasses import dataclass
from pathlib import Path

from amlsi.errors import AmlsiError, BlackBoxError, InputError, NoDomainError
from amlsi.exploration.active_strategy import explore_actively
from amlsi.exploration.connection import Connection
from amlsi.exploration.journal import Journal
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.probe import BudgetSpentError, Probe
from amlsi.exploration.random_strategy import explore_randomly
from amlsi.exploration.stopping import Stopped
from amlsi.learning.fitting import Fit
from amlsi.learning.options import Options, check_choice
from amlsi.model.atoms import Action, Literal
from amlsi.model.signature import Signature
from amlsi.model.trace import Attempt, Trace
from amlsi.systems.protocol import System
from amlsi.watch import Watch

STRATEGIES = {"active": explore_actively, "random": explore_randomly}


@dataclass(frozen=True)
class Explored:
    """What an exploration gathered. `resumed` of its `queries` are from earlier runs.

    `own_seconds` leaves out the time spent waiting for the system.
    """

    signature: Signature
    menu: list[Action]
    traces: list[Trace]
    queries: int
    resumed: int
    stopped: Stopped
    error: AmlsiError | None
    own_seconds: float

    def first(self, queries: int) -> list[Trace]:
        """The traces as they stood after so many queries."""
        traces = []
        for trace in self.traces:
            asked = [index for index, event in enumerate(trace.events) if type(event) is Attempt]
            if queries > 0:
                end = asked[queries] if queries < len(asked) else len(trace.events)
                traces.append(trace.with_events(trace.events[:end]))
            queries -= len(asked)
        return traces

    def unproved(self, result: Fit) -> dict[str, list[Literal]]:
        """For each operator that ran, the possible preconditions that no query has confirmed or ruled out."""
        knowledge = Knowledge(self.signature, self.menu[:1])
        knowledge.adopt(result.domain, result.task.evidence.traces, result.states)
        found = {name: knowledge.beliefs(name).unproved() for name in result.domain.operator_named}
        return {name: literals for name, literals in found.items() if literals}


def explore_system(
    system: System, strategy: str, budget: int, folder: Path | None, options: Options, watch: Watch
) -> Explored:
    """A fault of the system ends the exploration, and is returned with the traces so far."""
    check_choice("strategy", strategy, STRATEGIES)
    if budget < 1:
        raise InputError("--budget must be at least 1 query")
    connection = Connection(system, closed_world=options.closed_world)
    journal = Journal(connection, folder, tolerant=options.tolerant)
    resumed, waited = journal.queries, connection.waited
    stopped, error = Stopped.NOTHING_TO_LEARN, None
    try:
        with watch.stoppable(), watch.stage("exploring"):
            STRATEGIES[strategy](Probe(connection, journal, budget, watch), options)
    except BudgetSpentError:
        stopped = Stopped.BUDGET
    except (BlackBoxError, NoDomainError) as fault:
        stopped, error = Stopped.ERROR, fault
    if watch.cut_short:
        stopped = Stopped(watch.cut_short)
    traces = [trace for trace in journal.traces if any(trace.attempts())]
    own = watch.seconds["exploring"] - (connection.waited - waited)
    menu, queries = connection.menu, journal.queries
    return Explored(connection.signature, menu, traces, queries, resumed, stopped, error, own)
