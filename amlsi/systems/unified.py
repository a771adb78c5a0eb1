"""A unified-planning simulator as a black box."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pyrsistent import pmap, pset, pvector

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import PathLike, read_text
from amlsi.formats.pddl.writer import format_signature
from amlsi.model.atoms import Action, Atom
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature
from amlsi.model.trace import Observation


class UnifiedPlanningSystem:
    """Wraps a `SequentialSimulator`, and reads only the names and types of its problem.

    That problem does not tell constants from objects. To have constants, give a PDDL domain as `signature`.
    `history` has each attempt since the start, with the state that it led to, or None if it was refused.
    `walks` has the same, cut at each reset.
    """

    exact = True
    actions: list[Action] | None = None

    def __init__(self, simulator: Any, signature: PathLike | None = None) -> None:
        self._simulator = simulator
        self._problem = problem = simulator._problem  # the simulator has no public way to it
        if any(fluent.type.is_user_type() for fluent in problem.fluents):
            raise InputError("only simulators whose fluents are Boolean or numeric can be explored")
        for item in (*problem.actions, *problem.fluents):
            for parameter in item.signature if item in problem.fluents else item.parameters:
                if not parameter.type.is_user_type():
                    raise InputError(
                        f'parameters must be objects, but "{parameter.name}" of "{item.name}" is {parameter.type}; '
                        "give it a type of your own, with one object for each value"
                    )
        parents = {t.name: pset({t.father.name} - {ROOT_TYPE} if t.father else ()) for t in problem.user_types}
        parents.pop(ROOT_TYPE, None)
        predicates, functions = (
            [_declaration(f.name, f.signature) for f in problem.fluents if f.type.is_bool_type() == is_boolean]
            for is_boolean in (True, False)
        )
        operators = pvector(_declaration(action.name, action.parameters) for action in problem.actions)
        own = Signature("learned", pmap(parents), pmap(), pvector(predicates), operators, (), tuple(functions))
        self.signature = (
            format_signature(own) if signature is None else read_text(signature, limits.PDDL_FILE_BYTES).content
        )
        self.objects = {item.name: item.type.name for item in problem.all_objects}
        self._fluents, self._quantities = (
            {a: problem.fluent(a.predicate)(*map(problem.object, a.arguments)) for a in own.atoms(self.objects, some)}
            for some in (predicates, functions)
        )
        self.history: list[tuple[Any, Any]] = []
        self.walks: list[list[tuple[Any, Any]]] = []
        self.reset()

    def reset(self) -> None:
        self._state = self._simulator.get_initial_state()
        self.walks.append([])

    def attempt(self, action: Action) -> bool:
        from unified_planning.exceptions import UPInvalidActionError, UPValueError
        from unified_planning.plans import ActionInstance

        instance = ActionInstance(self._problem.action(action.name), tuple(map(self._problem.object, action.arguments)))
        try:
            after = self._simulator.apply(self._state, instance)
        except (UPInvalidActionError, UPValueError):  # its static preconditions fail, or it reads an undefined value
            after = None
        self.history.append((instance, after))
        self.walks[-1].append((instance, after))
        self._state = self._state if after is None else after
        return after is not None

    def observe(self) -> Observation:
        true = (atom for atom, fluent in self._fluents.items() if self._state.get_value(fluent).bool_constant_value())
        return Observation(frozenset(true), complete=True, values=dict(self._values()))

    def _values(self) -> Iterator[tuple[Atom, Any]]:
        from unified_planning.exceptions import UPException

        for quantity, fluent in self._quantities.items():
            with suppress(UPException):  # it is undefined
                yield quantity, self._state.get_value(fluent).constant_value()


def _declaration(name: str, parameters: Any) -> Declaration:
    return Declaration(name, tuple(Parameter(f"?{p.name}", (p.type.name,)) for p in parameters))
