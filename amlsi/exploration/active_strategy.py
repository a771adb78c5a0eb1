"""Trying what the model is least sure of, and planning the way to where there is something to learn.

A query's *worth* is what it is expected to teach, in bits: the entropy of its outcome, which tells of preconditions,
plus a bonus for seeing the effects if it succeeds. Its *score* is its worth for each step that it takes to get there.
"""

from random import Random
from typing import NamedTuple

from amlsi.exploration.beliefs import NEVER_RAN_BONUS, PreconditionBeliefs, entropy
from amlsi.exploration.hidden.turning import must_turn
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.learning_loop import LearningLoop, guiding_options
from amlsi.exploration.menu import Bits
from amlsi.exploration.probe import Probe
from amlsi.exploration.testing import MOST_STARTS
from amlsi.model.atoms import Action
from amlsi.model.trace import Observation
from amlsi.problem.options import Options
from amlsi.problem.slots import Mask

_SURE = 0.9
"""From here up, a chance of success counts as certain, and observations count as clear and not blurred."""
_INFORMATIVE = 0.01
"""The least worth that justifies a query."""
_NEAR, _FAR = 60, 1_000
"""How many states a search visits: as a rule, and before it concludes that nothing is left to learn."""
_BLURRED_WALK, _CLEAR_WALK = 20, 200
"""Steps until a reset. Under a wrong model the simulated state drifts, which blurred observations do not show."""
_MOST_UNEXPLAINED = 3
_PATIENT_AFTER = 4
"""Once an operator has run more often, one observation that contradicts its effects is no reason to refit."""


class _Choice(NamedTuple):
    """The first step towards the best query: an action, or the number of a start.

    `worth` is the most that any query within reach could teach. One that might run an operator for the first time
    always counts as informative.
    """

    score: float
    worth: float
    step: Action | int


class _Node(NamedTuple):
    """A state within reach. `first_step` is the action or start that leads towards it, or None if we are there."""

    state: Bits
    distance: int
    first_step: Action | int | None


class _Prospects(NamedTuple):
    """One operator in one state: its situations that may succeed, each with the entropy and chance of that."""

    beliefs: PreconditionBeliefs
    open: list[tuple[float, float, Mask]]


def explore_actively(probe: Probe, options: Options) -> None:
    if must_turn(probe, options, lambda: _explore_states(probe, options)):
        from amlsi.exploration.hidden.loop import HistoryLoop  # numpy is slow to import

        HistoryLoop(probe, options).run()


def _explore_states(probe: Probe, options: Options) -> None:
    """Settle the doubts of a STRIPS model for as long as one will do, and then test the model and learn from that."""
    connection, believed = probe.connection, options.believed
    knowledge = Knowledge(connection.signature, connection.menu, believed)
    if not ((connection.signature.functions and options.may_widen) or believed):
        _Explorer(probe, options, knowledge).run()
    LearningLoop(probe, options, knowledge).run()


class _Explorer:
    def __init__(self, probe: Probe, options: Options, knowledge: Knowledge) -> None:
        self._probe = probe
        self._options = guiding_options(options)
        self._random = Random(f"explore {options.seed} {probe.journal.queries}")
        self._knowledge = knowledge
        self._start_states: dict[int, Bits] = {}
        self._prospects: dict[tuple[str, Bits], _Prospects] = {}
        self._steps = 0
        self._doubt = 0.0  # evidence against the model since it was fitted; at 1 it is fitted again
        self._unexplained = 0  # whole observations that even a new fit contradicts

    @property
    def _needs_more_than_strips(self) -> bool:
        is_clear = not self._probe.journal.repeats.is_noisy
        return self._knowledge.beyond_strips or (is_clear and self._unexplained >= _MOST_UNEXPLAINED)

    def run(self) -> None:
        for start in reversed(range(min(self._probe.connection.starts, MOST_STARTS))):
            self._reset(start)  # a reset is no query
        self._refit()
        may_reset = True
        while not self._needs_more_than_strips:
            choice = self._search(_NEAR, may_reset)
            if choice.worth < _INFORMATIVE:
                self._refit()
                choice = self._search(_FAR, may_reset)
            if choice.worth < _INFORMATIVE or self._needs_more_than_strips:
                return
            if isinstance(choice.step, int):
                self._reset(choice.step)
                may_reset = False  # a reset costs no query, so resets in a row might never end
            else:
                self._ask(choice.step)
                may_reset = True

    def _reset(self, start: int) -> None:
        observation = self._probe.reset(start)
        knowledge = self._knowledge
        exact = self._probe.journal.traces[-1].init is not None
        if exact or start not in self._start_states:
            self._start_states[start] = knowledge.menu.state(observation.true)
        knowledge.state = self._start_states[start]
        self._steps = 0

    def _ask(self, action: Action) -> None:
        knowledge = self._knowledge
        observation = self._probe.ask(action)
        knowledge.note(action, observation is not None)
        if observation is not None:
            self._steps += 1
            self._doubt += self._doubt_from(action, observation)
        if self._doubt >= 1 or not knowledge.explains_refusals(action.name):
            self._refit()
            if observation is not None and self._probe.journal.repeats.state is not None:
                self._unexplained += bool(knowledge.contradicted_by(observation))

    def _doubt_from(self, action: Action, observation: Observation) -> float:
        """How far an execution, and the observation after it, call for a new model."""
        knowledge = self._knowledge
        runs = knowledge.runs[action.name]
        if runs == 1:  # a first execution shows effects that the model lacks
            return 1
        contradicted = knowledge.contradicted_by(observation)
        if self._sees_clearly():
            return 1 if contradicted else 0
        # Blurred observations always contradict something, so mind only this action's atoms.
        if not knowledge.menu.situation(action, contradicted):
            return 0
        patience = runs / _PATIENT_AFTER
        return 1 / patience

    def _sees_clearly(self) -> bool:
        return self._knowledge.observation_worth >= _SURE

    def _refit(self) -> None:
        journal = self._probe.journal
        self._knowledge.refit(journal.traces, self._options, self._probe.watch)
        if not self._knowledge.beyond_strips:  # else there is no new model, and so no start for the latest walks
            self._start_states |= dict(zip(journal.start_of, self._knowledge.starts, strict=True))
        self._doubt = 0.0
        self._probe.model = self._knowledge.domain

    def _search(self, most_states: int, may_reset: bool) -> _Choice:
        """Breadth first, through actions that are sure to succeed and through a reset, for the best worth per step."""
        knowledge = self._knowledge
        frontier = self._origins(may_reset)
        seen = {node.state for node in frontier}
        bonuses = {name: self._bonus(name) for name in knowledge.space.of_operator}
        best, most_worth = _Choice(0.0, 0.0, 0), 0.0
        for node in frontier:  # it grows as we go
            state, distance = node.state, node.distance
            highest_possible = (1 + max(bonuses.values())) / (1 + distance)  # an outcome has at most 1 bit of entropy
            if highest_possible <= best.score:
                break
            for name, situations in knowledge.menu.situations(state).items():
                bonus, refusals = bonuses[name], knowledge.refusals[name, state]
                for bits, chance, situation in self._open(name, state):
                    actions = situations[situation]
                    worth = bits + chance * bonus
                    most_worth = max(most_worth, worth if knowledge.runs[name] else _INFORMATIVE)
                    score = worth / (1 + refusals) / (1 + distance)
                    if score > best.score:
                        step = self._random.choice(actions) if node.first_step is None else node.first_step
                        best = _Choice(score, worth, step)
                    if chance >= _SURE and len(seen) < most_states:
                        frontier += self._successors(node, actions, seen)
        return best._replace(worth=most_worth)

    def _origins(self, may_reset: bool) -> list[_Node]:
        """Where a search begins: here, unless the walk is long enough, and at each start, which is one step away."""
        longest = _CLEAR_WALK if self._sees_clearly() else _BLURRED_WALK
        origins = []
        if self._steps < longest:
            origins.append(_Node(self._knowledge.state, 0, None))
        if may_reset:
            origins += [_Node(state, 1, start) for start, state in sorted(self._start_states.items())]
        return origins

    def _successors(self, node: _Node, actions: list[Action], seen: set[Bits]) -> list[_Node]:
        """The new states that these actions lead to, which are added to `seen`."""
        knowledge = self._knowledge
        successors = []
        for action in actions:
            after = knowledge.menu.after(action, node.state, knowledge.model)
            if after not in seen:
                seen.add(after)
                first_step = action if node.first_step is None else node.first_step
                successors.append(_Node(after, node.distance + 1, first_step))
        return successors

    def _bonus(self, name: str) -> float:
        """What one more execution teaches about the effects."""
        runs = self._knowledge.runs[name]
        if not runs:
            return NEVER_RAN_BONUS
        clear_observations = runs * self._knowledge.observation_worth
        return float((1 + clear_observations) ** -1.5)

    def _open(self, name: str, state: Bits) -> list[tuple[float, float, Mask]]:
        """The entropy, chance and situation of all that may succeed here. Cached until the beliefs change."""
        beliefs = self._knowledge.beliefs(name)
        cached = self._prospects.get((name, state))
        if cached is None or cached.beliefs is not beliefs:
            chances = ((beliefs.chance(s), s) for s in self._knowledge.menu.situations(state)[name])
            cached = _Prospects(beliefs, [(entropy(chance), chance, s) for chance, s in chances if chance])
            if len(self._prospects) > 20 * _FAR:
                self._prospects.clear()
            self._prospects[name, state] = cached
        return cached.open
