"""Small random numeric problems, and an exhaustive search for them that shares no code with the product.

Formulas are nested lists of words. They become PDDL text for the product, and are interpreted as they are here.
"""

import math
import operator
from collections import deque
from fractions import Fraction

ACTIONS = ["start", "end", "over", "all", "abs", "sin", "öffnen", "go.on", "7up"]
OBJECTS = ["101", "all", "café", "a_b", "end", "x.y"]
DECIMALS = ["0", "1", "1", "2", "3", "-1", "0.1", "0.2", "0.3", "1.5", "-2.5", "129.99", "0.000001", "20000000"]
TYPES = ["left", "right", "both", "object", ["either", "left", "right"]]
KINDS_OF = {"left": {"left", "both"}, "right": {"right", "both"}, "both": {"both"}, "object": {"left", "right", "both"}}
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
UPDATES = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/", "assign": None}


def text(formula):
    return formula if isinstance(formula, str) else f"({' '.join(map(text, formula))})"


class RandomProblem:
    """A state is a set of atoms and a set of (quantity, value). Some quantities start without a value."""

    def __init__(self, random):
        self.random = random
        self.objects = {name: random.choice(["left", "right", "both"]) for name in sorted(random.sample(OBJECTS, 2))}
        self.actions = {name: self._action() for name in random.sample(ACTIONS, 3)}
        atoms = [("exp",), *(("at", name) for name in self.objects)]
        quantities = [("cos",), ("y",), *(("w", name) for name in self.objects)]
        self.atoms = [atom for atom in atoms if random.random() < 0.4]
        self.values = {quantity: random.choice(DECIMALS) for quantity in quantities if random.random() < 0.95}
        self.start = frozenset(self.atoms), frozenset((q, Fraction(value)) for q, value in self.values.items())
        self.goal = ["and", self._comparison(list(self.objects)), self._condition(list(self.objects), 2)]
        if random.random() < 0.6:
            self.goal = self._goal_in_reach() or self.goal

    @property
    def domain_text(self):
        actions = [
            text([":action", name, ":parameters", variables, ":precondition", precondition, ":effect", effect])
            for name, (variables, precondition, effect) in self.actions.items()
        ]
        return f"""(define (domain random) (:types both - left both - right) (:predicates (exp) (at ?o))
          (:functions (cos) (y) (w ?o)) {" ".join(actions)})"""

    @property
    def problem_text(self):
        objects = " ".join(f"{name} - {kind}" for name, kind in self.objects.items())
        init = [":init", *self.atoms, *(["=", quantity, value] for quantity, value in self.values.items())]
        return f"(define (problem random) (:domain random) (:objects {objects}) {text(init)} (:goal {text(self.goal)}))"

    def _action(self):
        variables = self.random.choice([[], ["?a", "-", self.random.choice(TYPES)]])
        terms = variables[:1]
        precondition = self.random.choice([["and"], self._comparison(terms), self._condition(terms, 2)])
        return variables, precondition, ["and", *(self._effect(terms, 2) for _ in range(self.random.randint(1, 3)))]

    def _atom(self, terms):
        return self.random.choice([["exp"], *(["at", term] for term in terms * 2)])

    def _quantity(self, terms):
        return self.random.choice([["cos"], ["y"], *(["w", term] for term in terms * 2)])

    def _expression(self, terms, depth=1):
        if depth and self.random.random() < 0.3:
            sign, size = self.random.choice([("+", 2), ("+", 3), ("-", 1), ("-", 2), ("*", 2), ("*", 3), ("/", 2)])
            return [sign, *(self._expression(terms, depth - 1) for _ in range(size))]
        return self._quantity(terms) if self.random.random() < 0.35 else self.random.choice(DECIMALS)

    def _comparison(self, terms):
        return [self.random.choice(list(RELATIONS)), self._quantity(terms), self._expression(terms)]

    def _condition(self, terms, depth):
        word = self.random.choice(["atom", "comparison"] * 3 + ["not", "or", "imply", "forall", "exists"] * depth)
        if word in ("forall", "exists"):
            variable = f"?c{len(terms)}"
            return [word, [variable, "-", self.random.choice(TYPES)], self._condition([*terms, variable], depth - 1)]
        if word in ("not", "or", "imply"):
            return [word, *(self._condition(terms, depth - 1) for _ in range(1 if word == "not" else 2))]
        return self._atom(terms) if word == "atom" else self._comparison(terms)

    def _effect(self, terms, depth):
        word = self.random.choice(["add", "delete", "update", "update"] + ["when", "forall"] * depth)
        if word == "forall":
            variable = f"?e{len(terms)}"
            return [word, [variable, "-", self.random.choice(TYPES)], self._effect([*terms, variable], depth - 1)]
        if word == "when":
            return [word, self._condition(terms, 1), self._effect(terms, depth - 1)]
        if word == "update":
            return [self.random.choice([*UPDATES, "increase"]), self._quantity(terms), self._expression(terms)]
        return self._atom(terms) if word == "add" else ["not", self._atom(terms)]

    def _goal_in_reach(self):
        """What a short walk changes, as far as a short decimal can say it."""
        state = self.start
        for _ in range(self.random.randint(1, 4)):
            state = self.random.choice(list(self.successors(state).values()) or [state])
        parts = [list(atom) for atom in sorted(state[0] - self.start[0])]
        parts += [["not", list(atom)] for atom in sorted(self.start[0] - state[0])]
        for quantity, value in sorted(state[1] - self.start[1]):
            if abs(value) < 10**6 and Fraction(written := f"{float(value):.6f}") == value:
                parts.append(["=", list(quantity), written])
        return ["and", *parts] if parts else None

    def _bindings(self, variables, outer):
        if not variables:
            return [outer]
        name, _, kind = variables
        kinds = KINDS_OF[kind] if isinstance(kind, str) else KINDS_OF[kind[1]] | KINDS_OF[kind[2]]
        return [{**outer, name: item} for item, own in self.objects.items() if own in kinds]

    def _holds(self, condition, atoms, values, binding):
        word, *parts = _without_double_not(condition)
        if word in ("forall", "exists"):
            truths = [self._holds(parts[1], atoms, values, inner) for inner in self._bindings(parts[0], binding)]
            return all(truths) if word == "forall" else any(truths)
        if word in RELATIONS or (word == "not" and parts[0][0] in RELATIONS):
            relation, *sides = parts[0] if word == "not" else [word, *parts]
            numbers = [_value(side, values, binding) for side in sides]
            return None not in numbers and RELATIONS[relation](*numbers) == (word != "not")
        if word in ("and", "or", "not", "imply"):
            truths = [self._holds(part, atoms, values, binding) for part in parts]
            if word in ("and", "or"):
                return all(truths) if word == "and" else any(truths)
            return not truths[0] or (word == "imply" and truths[1])
        return _ground([word, *parts], binding) in atoms

    def _fired(self, effect, atoms, values, binding):
        word, *parts = effect
        if word == "and":
            inner = [(part, binding) for part in parts]
        elif word == "forall":
            inner = [(parts[1], other) for other in self._bindings(parts[0], binding)]
        elif word == "when":
            inner = [(parts[1], binding)] if self._holds(parts[0], atoms, values, binding) else []
        else:
            return [(effect, binding)]
        return [fired for part, other in inner for fired in self._fired(part, atoms, values, other)]

    def _after(self, effect, atoms, values, binding):
        """None if an update reads an undefined value."""
        adds, deletes, after = set(), set(), dict(values)
        for (word, *parts), inner in self._fired(effect, atoms, values, binding):
            if word in UPDATES:
                target = _ground(parts[0], inner)
                new = _value([UPDATES[word], *parts] if UPDATES[word] else parts[1], values, inner)
                if new is None:
                    return None
                after[target] = after[target] + new - values[target] if UPDATES[word] in ("+", "-") else new
            elif word == "not":
                deletes.add(_ground(parts[0], inner))
            else:
                adds.add(_ground([word, *parts], inner))
        return frozenset(atoms - deletes | adds), frozenset(after.items())

    def successors(self, state):
        """By action, as (name, arguments)."""
        atoms, values, found = state[0], dict(state[1]), {}
        for name, (variables, precondition, effect) in self.actions.items():
            for binding in self._bindings(variables, {}):
                read = [_ground(quantity, binding) for quantity in _quantities(precondition)]
                are_defined = all(q in values or q[-1].startswith("?") for q in read)
                if are_defined and self._holds(precondition, atoms, values, binding):
                    found[name, tuple(binding.values())] = self._after(effect, atoms, values, binding)
        return {action: after for action, after in found.items() if after is not None}

    def is_goal(self, state):
        return self._holds(self.goal, state[0], dict(state[1]), {})

    def is_solved_by(self, plan):
        state = self.start
        for action in plan:
            if (state := self.successors(state).get(tuple(action))) is None:
                return False
        return self.is_goal(state)

    def has_plan(self, most_states):
        """By breadth-first search. None if it meets more states than that, or a number of a thousand digits."""
        seen, frontier = {self.start}, deque([self.start])
        while frontier:
            if self.is_goal(state := frontier.popleft()):
                return True
            if len(seen) > most_states or any(max(abs(v.numerator), v.denominator) > 10**1000 for _, v in state[1]):
                return True if any(map(self.is_goal, frontier)) else None
            new = [after for after in dict.fromkeys(self.successors(state).values()) if after not in seen]
            seen.update(new)
            frontier += new
        return False


def _ground(atom, binding):
    return tuple(binding.get(word, word) for word in atom)


def _without_double_not(condition):
    while condition[0] == "not" and condition[1][0] == "not":
        condition = condition[1][1]
    return condition


def _quantities(formula):
    if isinstance(formula, str) or not formula:
        return []
    return [formula] if formula[0] in ("cos", "y", "w") else [q for part in formula for q in _quantities(part)]


def _value(expression, values, binding):
    if isinstance(expression, str):
        return Fraction(expression)
    sign, *parts = expression
    if sign not in ("+", "-", "*", "/"):
        return values.get(_ground(expression, binding))
    numbers = [_value(part, values, binding) for part in parts]
    if None in numbers or (sign == "/" and numbers[1] == 0):
        return None
    if sign in ("+", "*"):
        return sum(numbers) if sign == "+" else math.prod(numbers)
    if sign == "-":
        return numbers[0] - numbers[1] if numbers[1:] else -numbers[0]
    return numbers[0] / numbers[1]
