"""Trying what the model is least sure of, and planning the way to where there is something to learn."""

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

from amlsi.evidence.space import Mask
from amlsi.exploration.beliefs import PreconditionBeliefs
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.menu import Bits
from amlsi.exploration.probe import Probe
from amlsi.learning.options import Options
from amlsi.model.atoms import Action

_NEVER_RAN_BONUS = 50.0
"""In bits. A first execution rules out half the candidate preconditions, and shows all the effects."""
_SURE = 0.9
_INFORMATIVE = 0.01
_NEAR, _FAR = 60, 1_000
"""How many states a search visits: as a rule, and before it concludes that nothing is left to learn."""
_BLURRED_WALK, _CLEAR_WALK = 20, 200
"""Steps until a reset. Under a wrong model the simulated state drifts, and blurred observations do not show that."""
_MOST_STARTS = 50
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


class _Prospects(NamedTuple):
    """One operator in one state: its situations that may succeed, each with the entropy and chance of that."""

    beliefs: PreconditionBeliefs
    open: list[tuple[float, float, Mask]]


def explore_actively(probe: Probe, options: Options) -> None:
    """Returns once nothing informative is within reach."""
    _Explorer(probe, options).run()


class _Explorer:
    def __init__(self, probe: Probe, options: Options) -> None:
        self._probe = probe
        self._options = replace(options, preset="default", refiner="tabu", objective=None)
        self._random = Random(f"explore {options.seed} {probe.journal.queries}")
        self._knowledge = Knowledge(probe.connection.signature, probe.connection.menu)
        self._start_states: dict[int, Bits] = {}
        self._prospects: dict[tuple[str, Bits], _Prospects] = {}
        self._steps = 0
        self._doubt = 0.0

    def run(self) -> None:
        for start in reversed(range(min(self._probe.connection.starts, _MOST_STARTS))):
            self._reset(start)  # a reset is no query
        self._refit()
        may_reset = True
        while True:
            choice = self._search(_NEAR, may_reset)
            if choice.worth < _INFORMATIVE:
                self._refit()
                choice = self._search(_FAR, may_reset)
            if choice.worth < _INFORMATIVE:
                return
            if isinstance(choice.step, int):
                self._reset(choice.step)
            else:
                self._ask(choice.step)
            may_reset = not isinstance(choice.step, int)

    def _reset(self, start: int) -> None:
        observation = self._probe.reset(start)
        knowledge = self._knowledge
        if self._probe.journal.traces[-1].init is not None or start not in self._start_states:
            self._start_states[start] = knowledge.menu.state(observation.true)
        knowledge.state = self._start_states[start]
        self._steps = 0

    def _ask(self, action: Action) -> None:
        knowledge = self._knowledge
        observation = self._probe.ask(action)
        knowledge.note(action, observation is not None)
        if observation is not None:
            self._steps += 1
            runs = knowledge.runs[action.name]
            wrong = knowledge.contradicted_by(observation)
            if (
                knowledge.observation_worth < _SURE
            ):  # blurred observations always contradict something, so mind only this action's atoms
                wrong = knowledge.menu.situation(action, wrong)
            patience = 1 if knowledge.observation_worth >= _SURE else runs / _PATIENT_AFTER
            self._doubt += 1 if runs == 1 else 1 / patience if wrong else 0
        if self._doubt >= 1 or not knowledge.explains_refusals(action.name):
            self._refit()

    def _refit(self) -> None:
        journal = self._probe.journal
        self._knowledge.refit(journal.traces, self._options, self._probe.watch)
        self._start_states |= dict(zip(journal.start_of, self._knowledge.starts, strict=True))
        self._doubt = 0.0

    def _search(self, most_states: int, may_reset: bool) -> _Choice:
        """Breadth first, through actions that are sure to succeed and through a reset, for the best worth per step."""
        knowledge = self._knowledge
        longest = _CLEAR_WALK if knowledge.observation_worth >= _SURE else _BLURRED_WALK
        frontier: list[tuple[Bits, int, Action | int | None]] = []
        if self._steps < longest:
            frontier.append((knowledge.state, 0, None))
        if may_reset:
            frontier += [(state, 1, start) for start, state in sorted(self._start_states.items())]
        seen = {state for state, _, _ in frontier}
        bonuses = {name: self._bonus(name) for name in knowledge.space.of_operator}
        best, most_worth = _Choice(0.0, 0.0, 0), 0.0
        for state, distance, first in frontier:
            if (1 + max(bonuses.values())) / (1 + distance) <= best.score:
                break
            for name, situations in knowledge.menu.situations(state).items():
                bonus, refusals = bonuses[name], knowledge.refusals[name, state]
                for entropy, chance, situation in self._open(name, state):
                    worth = entropy + chance * bonus
                    most_worth = max(most_worth, worth if knowledge.runs[name] else _INFORMATIVE)
                    if (score := worth / (1 + refusals) / (1 + distance)) > best.score:
                        best = _Choice(
                            score, worth, self._random.choice(situations[situation]) if first is None else first
                        )
                    for action in situations[situation] if chance >= _SURE and len(seen) < most_states else ():
                        if (after := knowledge.menu.after(action, state, knowledge.model)) not in seen:
                            seen.add(after)
                            frontier.append((after, distance + 1, action if first is None else first))
        return best._replace(worth=most_worth)

    def _bonus(self, name: str) -> float:
        """What one more execution teaches about the effects."""
        runs = self._knowledge.runs[name]
        return float((1 + runs * self._knowledge.observation_worth) ** -1.5) if runs else _NEVER_RAN_BONUS

    def _open(self, name: str, state: Bits) -> list[tuple[float, float, Mask]]:
        beliefs = self._knowledge.beliefs(name)
        cached = self._prospects.get((name, state))
        if cached is None or cached.beliefs is not beliefs:
            chances = ((beliefs.chance(s), s) for s in self._knowledge.menu.situations(state)[name])
            cached = _Prospects(beliefs, [(_entropy(chance), chance, s) for chance, s in chances if chance])
            if len(self._prospects) > 20 * _FAR:
                self._prospects.clear()
            self._prospects[name, state] = cached
        return cached.open


def _entropy(chance: float) -> float:
    return -sum(p * math.log2(p) for p in (chance, 1 - chance) if p > 0)
