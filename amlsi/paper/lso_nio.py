"""LSO-NIO (Mourão, Zettlemoyer, Petrick and Steedman, UAI 2012), the baseline of the AMLSI paper."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amlsi.model.atoms import Action
from amlsi.model.trace import Observation, Trace
from amlsi.paper.perceptron import Vector, VotedPerceptron
from amlsi.problem.slots import Candidate, Mask, members
from amlsi.problem.space import SearchSpace

_PRECONDITION_TOLERANCE = 0.95
_EFFECT_TOLERANCE = 0.5


class _Example(NamedTuple):
    """A state over an operator's slots, with the slots that were seen to change and those seen not to."""

    before: Vector
    changed: Mask
    unchanged: Mask


class _Rule(NamedTuple):
    weight: int
    slot: int
    condition: Vector


def learn_lso_nio(space: SearchSpace, traces: Sequence[Trace]) -> Candidate:
    examples: dict[str, list[_Example]] = defaultdict(list)
    for trace in traces:
        for name, example in _examples(space, trace):
            examples[name].append(example)
    operators = [_Operator(examples[name], indices).combine() for name, indices in space.of_operator.items()]
    return Candidate(*map(sum, zip(*operators, strict=True)))


def _examples(space: SearchSpace, trace: Trace) -> Iterator[tuple[str, _Example]]:
    """A refusal is an example in which nothing changed."""
    for seen_before, (action, ok, _, _, _), seen_after in trace.steps():
        before = _vector(space, action, seen_before)
        after = _vector(space, action, seen_after) if ok else before
        changed = before.true & after.false | before.false & after.true
        unchanged = before.true & after.true | before.false & after.false if ok else -1
        yield action.name, _Example(before, changed, unchanged)


def _vector(space: SearchSpace, action: Action, observation: Observation) -> Vector:
    groups = space.ground(action).writes.items()
    return Vector(
        *(sum(group for atom, group in groups if observation.value(atom) is value) for value in (True, False))
    )


class _Operator:
    """One classifier for each slot predicts whether it changes. Rules are drawn from them and merged into one."""

    def __init__(self, examples: list[_Example], slots: range) -> None:
        self.examples = examples
        self.classifiers: dict[int, VotedPerceptron] = {}
        self.labelled: dict[int, tuple[Counter[Vector], Counter[Vector]]] = {}
        for slot in slots:
            data = [(e.before, bool(e.changed >> slot & 1)) for e in examples if (e.changed | e.unchanged) >> slot & 1]
            if any(label for _, label in data):
                self.classifiers[slot] = VotedPerceptron(data)
                self.labelled[slot] = Counter(v for v, y in data if y), Counter(v for v, y in data if not y)

    def rules(self) -> Iterator[_Rule]:
        """From each positive support vector, drop the least weighty literal while no negative example gets covered."""
        for slot, classifier in self.classifiers.items():
            for rule in dict.fromkeys(v for v, _ in classifier.support if classifier.weight(v) > 0):
                excluded = [example for example in self.labelled[slot][1] if not rule.covers(example)]
                while bits := [1 << entry for entry in members(rule.true | rule.false)]:
                    wider = rule.without(max(bits, key=lambda bit: classifier.weight(rule.negated(bit))))
                    if any(map(wider.covers, excluded)):
                        break
                    rule = wider
                yield _Rule(classifier.weight(rule), slot, rule)

    def f_score(self, condition: Vector, slot: int) -> float:
        changed, unchanged = self.labelled[slot]
        hits, false_alarms = (sum(n for v, n in part.items() if condition.covers(v)) for part in (changed, unchanged))
        return 2 * hits / (hits + false_alarms + changed.total())

    def supported(self, condition: Vector, old: Vector, effects: list[int]) -> bool:
        return all(
            self.classifiers[slot].weight(condition) > 0
            and self.f_score(condition, slot) >= _PRECONDITION_TOLERANCE * self.f_score(old, slot)
            for slot in effects
        )

    def merged(self, condition: Vector, other: Vector, effects: list[int]) -> Vector:
        """Both conditions with their conflicts dropped, less the new literals that the F-score does not need."""
        conflicts = condition.true & other.false | condition.false & other.true
        joined = Vector(condition.true | other.true, condition.false | other.false).without(conflicts)
        for entry in members((joined.true | joined.false) & ~(condition.true | condition.false)):
            simpler = joined.without(1 << entry)
            if all(self.f_score(simpler, slot) >= self.f_score(joined, slot) for slot in effects):
                joined = simpler
        return joined if self.supported(joined, condition, effects) else condition

    def combine(self) -> Candidate:
        rules = sorted(set(self.rules()), reverse=True)
        if not rules:
            return Candidate()
        condition, effects = rules[0].condition, [rules[0].slot]
        for rule in rules[1:]:
            condition = self.merged(condition, rule.condition, effects)
            scores = {slot: self.f_score(condition, slot) for slot in dict.fromkeys([*effects, rule.slot])}
            effects = [slot for slot, score in scores.items() if score >= _EFFECT_TOLERANCE * max(scores.values())]
        deletes = adds = 0
        for slot in effects:
            if sum(n if v.true >> slot & 1 else -n for v, n in self.labelled[slot][0].items()) > 0:
                deletes |= 1 << slot
            else:
                adds |= 1 << slot
        return Candidate(condition.true & ~adds, condition.false & ~deletes, adds, deletes)
