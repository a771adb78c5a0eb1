"""The states that a model expects within reach, and the query in them that would test it best.

Three kinds of query are worth asking: an action that should succeed, in a novel situation; a *near miss*, which
should be refused for just one reason; and, while learning, one whose outcome the beliefs leave in doubt.
"""

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import nlargest
from random import Random
from typing import NamedTuple

from amlsi.errors import NumberTooLargeError
from amlsi.exploration.beliefs import NEVER_RAN_BONUS, PreconditionBeliefs, entropy
from amlsi.exploration.knowledge import Knowledge
from amlsi.exploration.menu import Bits
from amlsi.exploration.novelty import Coverage, Describer, Description, View
from amlsi.exploration.repeats import Exchange
from amlsi.model.atoms import Action, Atom, State
from amlsi.model.expressions import TOTAL_COST, Number
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.problem.slots import Mask

WORTH_A_TRIP = 0.3
"""Testing does not end by itself while a query of this worth is within reach."""
_NEAR_MISS = 0.35
"""The share of its novelty that a near miss is worth, once its reason has been confirmed."""
_PATIENCE = 40
"""After so many refusals, another try at an operator that never ran is worth half."""
_MOST_MOVES, _MOST_TRIALS, _MOST_MISSES = 24, 6, 2
"""In one state: successors and described actions for each operator, and near misses for each reason."""
_NOVEL_SHARE = 0.75
_DEEPEST = 60
_AGAIN_AND_AGAIN = 8
_MOST_NODES = 20_000
_ACTIONS_PER_WORK, _SITUATIONS_PER_WORK, _MOVES_PER_WORK = 300, 15, 60
"""Work is counted in descriptions. These cost about as much as one."""
_SUCCESS, _NEVER_RAN, _UNDEFINED = "success", "never ran", "undefined"


class Target(NamedTuple):
    """`start` is None if the actions are to be tried from here. The last one is the query that is aimed at."""

    worth: float
    start: int | None
    actions: tuple[Action, ...]


@dataclass(slots=True)
class _Trial:
    """`purpose` is the reason for which the action should be refused, or that it should succeed."""

    action: Action
    purpose: Hashable
    description: Description
    most_worth: float = 1.0


@dataclass(eq=False, slots=True)
class _Node:
    """`marks` has a bit for each atom and each value of a quantity."""

    state: State
    bits: Bits
    marks: int
    moves: list[tuple[Action, "_Node"]] | None = None
    trials: list[_Trial] = field(default_factory=list)
    doubts: dict[str, tuple[PreconditionBeliefs, float, Action | None]] = field(default_factory=dict)


class _Visit(NamedTuple):
    node: _Node
    start: int | None
    actions: tuple[Action, ...]

    @property
    def cost(self) -> int:
        """The queries up to and with one that is asked here. A reset counts as one."""
        return len(self.actions) + (self.start is not None) + 1


class Outlook:
    """For one model. `known` results, if any, count for more than the model's. `is_capped` is of the last search."""

    def __init__(
        self,
        simulator: Simulator,
        knowledge: Knowledge,
        describer: Describer,
        known: Mapping[tuple[State, Action], Exchange],
        random: Random,
        *,
        learning: bool,
    ) -> None:
        self.is_capped = False
        self._simulator = simulator
        self._knowledge = knowledge
        self._describer = describer
        self._known = known
        self._random = random
        self._learning = learning
        self._coverage: dict[tuple[str, Hashable], Coverage] = defaultdict(Coverage)
        self._nodes: dict[State, _Node] = {}
        self._value_marks: dict[tuple[Atom, Number], int] = {}
        self._work = 0.0
        self._needs = {
            name: (_own_part(knowledge.model.requires, slots), _own_part(knowledge.model.forbids, slots))
            for name, slots in knowledge.space.of_operator.items()
        }
        """Of each operator: the slots that it requires and forbids, counted from its first."""

    def note(self, state: State, action: Action, ok: bool) -> None:
        situation = self._knowledge.menu.situation(action, self._knowledge.menu.state(state))
        purposes = {self._purpose(action, state, situation), _SUCCESS if ok else None} - {None}
        if purposes:
            description = self._describer.describe(action, self._describer.view(state), self._simulator)
            for purpose in purposes:
                self._coverage[action.name, purpose].add(description)
        node, overrides_model = self._nodes.get(state), not ok or (state, action) in self._known
        if node and node.moves is not None and overrides_model:
            others = [move for move in node.moves if move[0] != action]
            node.moves = others + self._moves(node, [action] if ok else [])

    def successors(self, state: State) -> list[tuple[Action, State]]:
        return [(action, node.state) for action, node in self._expanded(self._node(state))]

    def random_action(self, state: State) -> Action | None:
        """One that should succeed, of an operator drawn evenly."""
        by_operator = defaultdict(list)
        for action, _ in self._expanded(self._node(state)):
            by_operator[action.name].append(action)
        return self._random.choice(self._random.choice(list(by_operator.values()))) if by_operator else None

    def repeatable(self, name: str, starts: Mapping[int, State], work: float) -> Target | None:
        """The way to an action of this operator that should succeed again and again."""
        for visit in self._visits(None, starts, work):
            for action, node in (move for move in visit.node.moves or () if move[0].name == name):
                if self._can_go_on(action, node.state):
                    return Target(0, visit.start, (*visit.actions, action))
        return None

    def best(self, here: State | None, starts: Mapping[int, State], work: float, least: float = 0) -> Target | None:
        """Of the queries that are worth more than `least`, the one with the most worth for each step that it takes."""
        if len(self._nodes) > _MOST_NODES:
            self._nodes.clear()
            self._value_marks.clear()
        best, best_score = None, 0.0
        may_run_first = self._learning and self._simulator.domain.missing
        ceiling = 1 + NEVER_RAN_BONUS if may_run_first else 1
        for visit in self._visits(here, starts, work):
            if ceiling / visit.cost > best_score:
                worth, action = self._best_in(visit.node, max(least, best_score * visit.cost))
                if action is not None:
                    best, best_score = Target(worth, visit.start, (*visit.actions, action)), worth / visit.cost
            elif visit.cost <= 2:  # the origins come first, and nothing lies nearer
                break
        return best

    def _can_go_on(self, action: Action, state: State) -> bool:
        with suppress(NumberTooLargeError):
            for _ in range(_AGAIN_AND_AGAIN):
                if not self._simulator.allows(action, state):
                    return False
                state = self._simulator.apply(action, state)
            return True
        return False

    def _visits(self, here: State | None, starts: Mapping[int, State], work: float) -> Iterator[_Visit]:
        """States with a new atom or value come first, which takes the search deep at little cost.

        Now and then one of the others is drawn at random.
        """
        novel = deque([] if here is None else [_Visit(self._node(here), None, ())])
        novel += (_Visit(self._node(state), start, ()) for start, state in sorted(starts.items()))
        others: list[_Visit] = []
        seen, marks = {visit.node for visit in novel}, 0
        self._work, self.is_capped = 0, True
        while novel or others:
            is_origin = bool(novel) and not novel[0].actions
            if self._work > work and not is_origin:
                return
            if is_origin or not others or (novel and self._random.random() < _NOVEL_SHARE):
                visit = novel.popleft()
            else:
                visit = others.pop(self._random.randrange(len(others)))
            moves = self._expanded(visit.node)
            yield visit
            marks |= visit.node.marks
            self._work += (len(moves) + len(visit.node.trials) + 10) / _MOVES_PER_WORK
            if len(visit.actions) >= _DEEPEST:
                continue
            for action, node in moves:
                if node not in seen:
                    seen.add(node)
                    queue = novel if node.marks & ~marks else others
                    queue.append(_Visit(node, visit.start, (*visit.actions, action)))
                    marks |= node.marks
        self.is_capped = False

    def _best_in(self, node: _Node, least: float) -> tuple[float, Action | None]:
        best = None
        for trial in node.trials:
            if trial.most_worth > least:
                self._work += 0.1
                trial.most_worth = self._worth(trial)
                if trial.most_worth > least:
                    least, best = trial.most_worth, trial.action
        if self._learning:
            for name in self._needs:
                worth, action = self._doubt(node, name)
                if worth > least and action is not None and (node.state, action) not in self._known:
                    least, best = worth, action
        return least, best

    def _worth(self, trial: _Trial) -> float:
        coverage = self._coverage[trial.action.name, trial.purpose]
        novelty = coverage.novelty(trial.description)
        if trial.purpose == _NEVER_RAN:
            return math.sqrt(novelty) * max(WORTH_A_TRIP * 2, 1 / (1 + coverage.tries / _PATIENCE))
        return novelty if trial.purpose == _SUCCESS or not coverage.tries else novelty * _NEAR_MISS

    def _doubt(self, node: _Node, name: str) -> tuple[float, Action | None]:
        """It is worked out again only when the beliefs have changed."""
        beliefs = self._knowledge.beliefs(name)
        if name not in node.doubts or node.doubts[name][0] is not beliefs:
            node.doubts[name] = beliefs, *self._most_in_doubt(node, name, beliefs)
        return node.doubts[name][1:]

    def _most_in_doubt(self, node: _Node, name: str, beliefs: PreconditionBeliefs) -> tuple[float, Action | None]:
        """The action of this operator that would tell most about its preconditions, and its worth in bits."""
        situations = self._knowledge.menu.situations(node.bits)[name]
        self._work += len(situations) / _SITUATIONS_PER_WORK
        bonus = 0 if self._knowledge.runs[name] else NEVER_RAN_BONUS
        worths = ((entropy(chance) + chance * bonus, s) for s in situations if (chance := beliefs.chance(s)))
        for worth, situation in nlargest(_MOST_TRIALS, worths):
            for action in self._some(situations[situation], _MOST_TRIALS if worth else 0):
                if not any(self._simulator.failed_tests(action, node.state)):
                    return worth, action
        return 0.0, None

    def _node(self, state: State) -> _Node:
        if (node := self._nodes.get(state)) is None:
            bits = marks = self._knowledge.menu.state(state)
            for item in values_of(state).items():
                if item[0] != TOTAL_COST:
                    unused = self._knowledge.menu.atoms + len(self._value_marks)
                    marks |= 1 << self._value_marks.setdefault(item, unused)
            node = self._nodes[state] = _Node(state, bits, marks)
        return node

    def _expanded(self, node: _Node) -> list[tuple[Action, _Node]]:
        if node.moves is None:
            node.moves, view = [], self._describer.view(node.state)
            self._work += 2 + len(self._knowledge.menu.actions) / _ACTIONS_PER_WORK
            for name, situations in self._knowledge.menu.situations(node.bits).items():
                with suppress(NumberTooLargeError):  # no query is planned so far out
                    by_purpose = self._by_purpose(name, situations, node.state)
                    node.moves += self._moves(node, by_purpose.get(_SUCCESS, []))
                    node.trials += self._trials(by_purpose, view)
            self._work += len(node.trials) + len(node.moves) / 2
        return node.moves

    def _by_purpose(
        self, name: str, situations: Mapping[Mask, list[Action]], state: State
    ) -> dict[Hashable, list[Action]]:
        if name not in self._simulator.domain.operator_named:  # its best chance is where most of its atoms are true
            fullest = nlargest(_MOST_TRIALS, situations, key=lambda s: (s.bit_count(), self._random.random()))
            likeliest = [s for s in fullest if not any(_is_proper_subset(s, other) for other in fullest)]
            return {_NEVER_RAN: [action for s in likeliest for action in self._some(situations[s], _MOST_MISSES)]}
        by_violation: dict[Mask, list[tuple[Action, Mask]]] = defaultdict(list)
        for situation, actions in situations.items():
            if (violated := self._violated(name, situation)).bit_count() <= 1:
                by_violation[violated] += [(action, situation) for action in actions]
        found = defaultdict(list)
        for violated, pairs in by_violation.items():
            for action, situation in self._random.sample(pairs, min(len(pairs), _MOST_TRIALS if violated else 100)):
                found[self._purpose(action, state, situation)].append(action)
        found.pop(None, None)
        return found

    def _violated(self, name: str, situation: Mask) -> Mask:
        requires, forbids = self._needs[name]
        return requires & ~situation | forbids & situation

    def _purpose(self, action: Action, state: State, situation: Mask) -> Hashable:
        """None if the action should be refused for several reasons, so that trying it tests none of them."""
        operator = self._simulator.domain.operator_named.get(action.name)
        if operator is None:
            return _NEVER_RAN
        violated = self._violated(action.name, situation)
        if violated.bit_count() > 1:
            return None
        self._work += len(operator.tests) / 2
        reasons: list[Hashable] = [violated] if violated else []
        reasons += self._simulator.failed_tests(action, state)
        if reasons:
            return reasons[0] if len(reasons) == 1 else None
        return _UNDEFINED if operator.updates and self._simulator.is_blocked(action, state) else _SUCCESS

    def _moves(self, node: _Node, actions: Sequence[Action]) -> list[tuple[Action, _Node]]:
        moves = []
        for action in actions[:_MOST_MOVES]:
            known = self._known.get((node.state, action))
            after = known.after if known else self._simulator.apply(action, node.state)
            if after is not None:
                moves.append((action, self._node(after)))
        return moves

    def _trials(self, by_purpose: Mapping[Hashable, list[Action]], view: View) -> Iterator[_Trial]:
        for purpose, actions in by_purpose.items():
            for action in actions[: _MOST_TRIALS if purpose in (_SUCCESS, _NEVER_RAN) else _MOST_MISSES]:
                yield _Trial(action, purpose, self._describer.describe(action, view, self._simulator))

    def _some(self, actions: list[Action], most: int) -> list[Action]:
        return self._random.sample(actions, min(most, len(actions)))


def _own_part(mask: Mask, slots: range) -> Mask:
    all_own = (1 << len(slots)) - 1
    return (mask >> slots.start) & all_own


def _is_proper_subset(part: Mask, whole: Mask) -> bool:
    return part != whole and not part & ~whole
