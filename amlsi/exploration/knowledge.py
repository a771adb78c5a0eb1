"""The best model so far, and what it makes of every query to date."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from amlsi.diagnosis.no_domain import no_domain
from amlsi.exploration.beliefs import PreconditionBeliefs
from amlsi.exploration.menu import EQUAL_BIT, Bits, Menu
from amlsi.learning.posing import first_problem
from amlsi.learning.searching import search_briefly
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace, operators_run
from amlsi.problem.options import Options
from amlsi.problem.slots import Candidate, Mask
from amlsi.problem.space import SearchSpace
from amlsi.watch import Watch


class Knowledge:
    """`state` is the simulated state at the end of the last walk. `starts` has each walk's start.

    `observation_worth` is 1 if observations show every atom without noise, and falls towards 0 as they show less.
    `beyond_strips` says that no STRIPS domain fits the answers.
    """

    def __init__(self, signature: Signature, actions: Sequence[Action], believed: Domain | None = None) -> None:
        self._believed = believed
        self.space = SearchSpace(signature, signature.operator_named)
        self.menu = Menu(self.space, actions)
        self.domain = Domain.from_claims(signature, [], [])
        self.model = Candidate()
        self.observation_worth = 1.0
        self.starts: list[Bits] = []
        self.state = self.menu.state([])
        self._beliefs: dict[str, PreconditionBeliefs] = {}
        self.beyond_strips = False
        self._forget()

    def _forget(self) -> None:
        self.runs: Counter[str] = Counter()
        self.refusals: Counter[tuple[str, Bits]] = Counter()
        self._situations: dict[tuple[str, bool], frozenset[Mask]] = defaultdict(frozenset)

    def beliefs(self, name: str) -> PreconditionBeliefs:
        """The same object for as long as nothing new is known of the operator."""
        known = self._situations[name, True], self._situations[name, False]
        if name not in self._beliefs or self._beliefs[name].known != known:
            atoms = [self.space.slots[slot].atom for slot in self.space.of_operator[name]]
            operator = self._believed.operator_named.get(name) if self._believed else None
            self._beliefs[name] = PreconditionBeliefs(atoms, *known, set(operator.preconditions if operator else ()))
        return self._beliefs[name]

    def note(self, action: Action, ok: bool) -> None:
        """Take in one answer, under the model as it stands."""
        situation = self.menu.situation(action, self.state)
        if situation not in self._situations[action.name, ok]:
            self._situations[action.name, ok] |= {situation}
        if ok:
            self.runs[action.name] += 1
            self.state = self.menu.after(action, self.state, self.model)
        else:
            self.refusals[action.name, self.state] += 1

    def explains_refusals(self, name: str) -> bool:
        """Whether each refusal of the operator violates some possible precondition. If not, the model is wrong."""
        if not self.runs[name]:
            return True
        beliefs = self.beliefs(name)
        return all(beliefs.violated(situation) for situation in self._situations[name, False])

    def contradicted_by(self, observation: Observation) -> Bits:
        """The atoms that are observed to differ from the simulated state."""
        seen_true = self.menu.state(observation.true)
        seen_false = self.menu.state(observation.false) & ~EQUAL_BIT
        return (seen_true & ~self.state) | (seen_false & self.state)

    def refit(self, traces: Sequence[Trace], options: Options, watch: Watch) -> None:
        if not operators_run(traces):
            self.adopt(self.domain, traces, [_first_observation(trace) for trace in traces])
            return
        problem = first_problem(self.space.signature, traces, options)
        result = search_briefly(problem, self.domain, watch)
        if result is None:
            if not options.may_widen:  # else the caller goes on beyond STRIPS, and needs no reason
                raise no_domain(problem, watch)
            self.beyond_strips = True
            return
        observations = [observation for trace in traces for observation in trace.observations()]
        shown = sum(len(observation.true) + len(observation.false) for observation in observations)
        watched = len(set().union(*(observation.true | observation.false for observation in observations)))
        share_shown = (shown + 1) / (len(observations) * watched + 1)
        reliability = (1 - 2 * result.task.noise.rate) ** 2  # 0 if a value is as often wrong as right
        self.observation_worth = share_shown * reliability
        self.adopt(result.domain, traces, result.states)

    def start_over(self, domain: Domain, traces: Sequence[Trace]) -> None:
        """Take the STRIPS part of another model, with no answer noted yet."""
        plain = (c for c in domain.claims() if isinstance(c.feature, Atom) and self.space.has(c))
        self.domain = Domain.from_claims(domain.signature, domain.operator_named, plain)
        self.model = self.space.candidate(self.domain)
        self.menu.include(attempt.action for trace in traces for attempt in trace.attempts())
        self._forget()

    def adopt(self, domain: Domain, traces: Sequence[Trace], starts: Sequence[State]) -> None:
        """Go through all the answers again under another model."""
        self.start_over(domain, traces)
        self.starts = [self.menu.state(start) for start in starts]
        for trace, start, bits in zip(traces, starts, self.starts, strict=True):
            self.state = bits
            if domain.is_strips:
                for action, ok, _, _, _ in trace.attempts():
                    self.note(action, ok)
            else:
                self._note_with_rules(Simulator(domain, trace.objects), trace, start)

    def _note_with_rules(self, simulator: Simulator, trace: Trace, start: State) -> None:
        """The menu knows only STRIPS, so the simulator gives the states."""
        for event, state in simulator.replay(trace, start):
            if type(event) is not Attempt:
                continue
            if event.ok:
                self.note(event.action, ok=True)
                self.state = self.menu.state(simulator.apply(event.action, state))
            elif not any(simulator.failed_tests(event.action, state)):  # else it proves nothing about a literal
                self.note(event.action, ok=False)


def _first_observation(trace: Trace) -> State:
    if trace.init is not None:
        return trace.init
    return next(trace.observations(), Observation()).true
