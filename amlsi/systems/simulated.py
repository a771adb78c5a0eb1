"""A black box made of a PDDL domain and start states."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice, product
from random import Random

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.quantifiers import check_quantifiers
from amlsi.model.atoms import Action, Atom, Literal, State
from amlsi.model.conditions import Test, terms_in
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.matching import Matcher
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Observation
from amlsi.model.worlds import holds
from amlsi.systems.menus import Choices, narrowed
from amlsi.systems.sensors import Sensor

_WATCHABLE_ATOMS = 2_000
"""In a world with more atoms, the sensor shows those that have been true, and those of the last action's objects."""
_PLAIN_SEARCH = 100_000
"""For an operator with more argument lists, it pays to narrow the choices before searching them."""


class SimulatedSystem:
    """Each problem is a start state. With `pruned`, actions and atoms that static facts rule out are left out."""

    exact = True
    actions: list[Action] | None = None

    def __init__(
        self, domain: Domain, problems: Sequence[Problem], sensor: Sensor, seed: int = 0, *, pruned: bool = False
    ) -> None:
        if any(problem.objects != problems[0].objects for problem in problems):
            raise InputError("the start states of one system must have the same objects")
        check_quantifiers(domain, problems[0].objects)
        self.signature = format_signature(domain.signature)
        self.objects = problems[0].objects
        self.starts = len(problems)
        self.domain = domain
        self._inits = [problem.init for problem in problems]
        self._simulator = Simulator(domain, self.objects)
        self._sensor = sensor
        self._random = Random(f"sensor {seed}")
        self._pruned = pruned
        self._fluents = domain.fluents
        self._constants = domain.signature.constants
        self.choices = {op.name: domain.signature.choices(op.declaration, self.objects) for op in domain.operators}
        self.reset()

    def reset(self, start: int = 0) -> None:
        self.state: State = self._inits[start]
        self._ever_true = set(self.state)
        self._just_reset, self._just_refused = True, False

    def attempt(self, action: Action) -> bool:
        self._just_reset, self._just_refused = False, not self._simulator.allows(action, self.state)
        if self._just_refused:
            return False
        self.state = self._simulator.apply(action, self.state)
        self._ever_true |= self.state
        self._last_action = action
        return True

    def observe(self) -> Observation:
        if self._just_reset:
            return Observation.of(self.state)
        if self._just_refused:  # as in the paper, only an execution is followed by a reading
            return Observation()
        named = () if self.watches_all else self._atoms_over({*self._last_action.arguments, *self._constants})
        atoms = self.atoms + sorted(self._ever_true.union(named) - self._atom_set)
        return self._sensor.observe(self.state, atoms, self._random)

    @cached_property
    def atoms(self) -> list[Atom]:
        """The atoms that the sensor always watches."""
        return sorted(
            set().union(*self._inits, self._atoms_over({*self.objects, *self._constants}) if self.watches_all else ())
        )

    @cached_property
    def watches_all(self) -> bool:
        return sum(math.prod(map(len, options)) for options in self._atom_choices.values()) <= _WATCHABLE_ATOMS

    @cached_property
    def _atom_choices(self) -> dict[str, Choices]:
        signature = self.domain.signature
        predicates = [p for p in signature.predicates if p.name in self._fluents or not self._pruned]
        return {predicate.name: signature.choices(predicate, self.objects) for predicate in predicates}

    def _atoms_over(self, names: set[str]) -> Iterator[Atom]:
        for predicate, choices in self._atom_choices.items():
            for arguments in product(*([name for name in options if name in names] for options in choices)):
                if not self._pruned or len(set(arguments)) == len(arguments):
                    yield Atom(predicate, arguments)

    @cached_property
    def _atom_set(self) -> frozenset[Atom]:
        return frozenset(self.atoms)

    def menu(self, most: int) -> list[Action] | None:
        """The actions that may be tried, or None if there are more than `most`."""
        listed = list(islice((action for matcher in self._menus for action in matcher.actions()), most + 1))
        return sorted(listed) if len(listed) <= most else None

    def allows(self, action: Action) -> bool:
        """Whether the action would succeed now."""
        return self._simulator.allows(action, self.state)

    def applicable(self, most: int) -> list[Action] | None:
        """The actions of the menu that would succeed now, or None if there are more than `most`."""
        listed = list(islice((action for op in self.domain.operators for action in self._applicable(op)), most + 1))
        return sorted(listed) if len(listed) <= most else None

    def applicable_by_operator(self, random: Random, most: int) -> list[list[Action]]:
        """For each operator, the actions that would succeed now, or `most` random ones of them."""
        return [sorted(islice(self._applicable(operator, random), most)) for operator in self.domain.operators]

    def _applicable(self, operator: Operator, random: Random | None = None) -> Iterator[Action]:
        tests, evaluations = self._stand_ins[operator.name], count(1)

        def passes(need: Literal) -> bool:
            if need.atom.predicate not in tests:
                return self._holds(need)
            if next(evaluations) > limits.TESTS_PER_STATE:
                raise InputError(
                    f'finding the possible actions of "{operator.name}" takes more than {limits.TESTS_PER_STATE:,} '
                    "tries of its compound preconditions in one state, the limit; use a problem with fewer objects"
                )
            stand_in, test = tests[need.atom.predicate]
            binding = dict(zip(stand_in.atom.arguments, need.atom.arguments, strict=True))
            return self._simulator.world.passes(self.state, test, binding)

        conditions = [*sorted(operator.preconditions), *(stand_in for stand_in, _ in tests.values())]
        actions = self._matcher(operator, conditions, passes).actions(random)
        return (a for a in actions if not self._simulator.is_blocked(a, self.state)) if operator.updates else actions

    @cached_property
    def _stand_ins(self) -> dict[str, dict[str, tuple[Literal, Test]]]:
        return {operator.name: _stand_ins(operator) for operator in self.domain.operators}

    def _holds(self, need: Literal) -> bool:
        return holds(need, self.state)

    def draw(self, random: Random) -> Action | None:
        """Some action of the menu, found without listing it; None if the operator drawn has none."""
        return next(random.choice(self._menus).actions(random), None)

    def draw_applicable(self, random: Random) -> Action | None:
        """Some action that would succeed now, of an operator drawn evenly among those that have one."""
        operators = random.sample(list(self.domain.operators), len(self.domain.operators))
        return next((a for op in operators for a in self._applicable(op, random)), None)

    @cached_property
    def _menus(self) -> list[Matcher]:
        return [
            self._matcher(op, [n for n in sorted(op.preconditions) if self._pruned and n.atom[0] not in self._fluents])
            for op in self.domain.operators
        ]

    def _matcher(
        self, operator: Operator, conditions: list[Literal], passes: Callable[[Literal], bool] | None = None
    ) -> Matcher:
        choices = self.choices[operator.name]
        if math.prod(map(len, choices)) > _PLAIN_SEARCH:
            choices = narrowed(operator.declaration, choices, conditions, self.state)
        return Matcher(operator.declaration, choices, conditions, passes or self._holds, state=self.state)


def _stand_ins(operator: Operator) -> dict[str, tuple[Literal, Test]]:
    """For each test, a made-up literal over the parameters that it reads, by that literal's predicate.

    A Matcher then tries the test as soon as those are bound, and not once for each whole action. The literal is
    negative, so that nothing looks for it among the facts.
    """
    found = {}
    for number, test in enumerate(operator.tests):
        terms = terms_in(test)
        atom = Atom(f"test {number}", tuple(name for name, _ in operator.declaration.parameters if name in terms))
        found[atom.predicate] = Literal(atom, positive=False), test
    return found
