"""The best model so far, and what it makes of every query to date."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from amlsi.evidence.slots import Candidate, Mask
from amlsi.evidence.space import SearchSpace
from amlsi.exploration.beliefs import PreconditionBeliefs
from amlsi.exploration.menu import Bits, Menu
from amlsi.learning.fitting import refit, task_for
from amlsi.learning.options import Options
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Observation, Trace, operators_run
from amlsi.watch import Watch


class Knowledge:
    """`state` is the simulated state at the end of the last walk. `starts` has each walk's start."""

    def __init__(self, signature: Signature, actions: Sequence[Action]) -> None:
        self.space = SearchSpace(signature, signature.operator_named)
        self.menu = Menu(self.space, actions)
        self.domain = Domain.from_claims(signature, [], [])
        self.model = Candidate()
        self.look_worth = 1.0
        self.starts: list[Bits] = []
        self.state = self.menu.state([])
        self._beliefs: dict[str, PreconditionBeliefs] = {}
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
            self._beliefs[name] = PreconditionBeliefs(atoms, *known)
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
        return all(map(self.beliefs(name).violated, self._situations[name, False])) or not self.runs[name]

    def contradicted_by(self, look: Observation) -> Bits:
        return self.menu.state(look.true) & ~self.state | self.menu.state(look.false) & self.state & ~1

    def refit(self, traces: Sequence[Trace], options: Options, watch: Watch) -> None:
        if not operators_run(traces):
            self.adopt(self.domain, traces, [_first_look(trace) for trace in traces])
            return
        task = task_for(self.space.signature, traces, options, tolerant=options.tolerant)
        result = refit(task, self.domain, options, watch)
        looks = [look for trace in traces for look in trace.observations()]
        shown = sum(len(look.true) + len(look.false) for look in looks)
        watched = len(set().union(*(look.true | look.false for look in looks)))
        self.look_worth = (shown + 1) / (len(looks) * watched + 1) * (1 - 2 * task.noise.rate) ** 2
        self.adopt(result.domain, traces, result.states)

    def adopt(self, domain: Domain, traces: Sequence[Trace], starts: Sequence[State]) -> None:
        """Go through all the answers again under another model."""
        self.domain, self.model = domain, self.space.candidate(domain)
        self.starts = [self.menu.state(start) for start in starts]
        self._forget()
        for trace, start in zip(traces, self.starts, strict=True):
            self.state = start
            for action, ok, _ in trace.attempts():
                self.note(action, ok)


def _first_look(trace: Trace) -> State:
    return next(trace.observations(), Observation()).true if trace.init is None else trace.init
