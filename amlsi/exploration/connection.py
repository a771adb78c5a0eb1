"""The boundary to a black box, where its answers are checked and its names are put in lower case."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from time import perf_counter
from typing import Any

from pyrsistent import pmap

from amlsi.errors import AmlsiError, BlackBoxError, InputError, suggestion
from amlsi.formats import limits
from amlsi.formats.files import Text
from amlsi.formats.mismatches import arity_mismatch, type_mismatch
from amlsi.formats.names import normalised, reply_text
from amlsi.formats.pddl.normal_names import normaliser
from amlsi.formats.pddl.signature_files import signature_of
from amlsi.formats.traces.json_lines import json_atom, json_objects, json_values
from amlsi.model.atoms import Action, Atom
from amlsi.model.signature import ROOT_TYPE, Declaration
from amlsi.model.trace import Observation
from amlsi.systems.inferred import InferredSystem
from amlsi.systems.menus import all_actions, distinct_actions
from amlsi.systems.protocol import Reply, System

MOST_ATOMS = 100_000


def _key(name: str) -> str:
    return normalised(name).lower()


@contextmanager
def blaming(system: System, doing: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        exchange = getattr(system, "exchange", "")
        raise BlackBoxError(f"the system's answer on {doing} is wrong: {error}{exchange}") from None
    except AmlsiError:
        raise
    except Exception as error:  # the system is the user's code, which may raise anything
        raise BlackBoxError(f"the system raised {type(error).__name__} on {doing}: {error}") from error


class Connection:
    """Whatever goes wrong on the other side comes out as BlackBoxError. `waited` is the time spent there.

    `inferred` is the system, if its signature may grow. That takes a new connection.
    """

    def __init__(self, system: System, *, closed_world: bool = False, repeats: bool = False) -> None:
        self.inferred = system if isinstance(system, InferredSystem) else None
        self._closed_world = closed_world
        self._system: Any = system
        self._checked: dict[object, Atom] = {}
        self._quantities: set[Atom] = set()
        self.waited = 0.0
        with self._blaming("describing itself"):
            text = system.signature
            signature = signature_of(Text(text, "<signature>"))
            self.signature = normaliser(signature).signature(signature)
            objects = json_objects(dict(system.objects))
            self.objects = pmap({_key(name): self._type(_key(kind)) for name, kind in objects.items()})
            self._starts = getattr(system, "starts", None)
            if self._starts is not None and (type(self._starts) is not int or self._starts < 1):
                raise InputError('"starts" must be a number from 1 up')
            self.menu = self._menu(getattr(system, "actions", None), repeats=repeats)
        declared = re.findall(r"(?i):action\s+([^\s()]+)", text)
        self._operator_spelling = {_key(name): name for name in declared}
        self._object_spelling = {_key(name): name for name in [*re.findall(r"[^\s()]+", text), *system.objects]}

    @property
    def starts(self) -> int:
        return self._starts or 1

    def reset(self, start: int) -> tuple[Observation, bool]:
        """The observation after the reset, and whether it is exact."""
        with self._blaming("resetting"):
            self._system.reset(*([start] if self.starts > 1 else []))
            return self._observe(), bool(getattr(self._system, "exact", False))

    def attempt(self, action: Action) -> tuple[Reply, Observation]:
        """Whether the action succeeded, and the observation after it: even a refusal may have changed the state."""
        name = self._operator_spelling.get(action.name, action.name)
        spelled = Action(name, tuple(self._object_spelling[argument] for argument in action.arguments))
        with self._blaming(f"trying {action}"):
            answer = self._system.attempt(spelled)
            ok, text = answer if isinstance(answer, Reply) else (answer, None)
            if ok not in (True, False):
                raise InputError(f"`attempt` must return True, False or a Reply(ok, text), not {answer!r}")
            return Reply(bool(ok), reply_text(text)), self._observe(after_refusal=not ok)

    @contextmanager
    def _blaming(self, doing: str) -> Iterator[None]:
        started = perf_counter()
        try:
            with blaming(self._system, doing):
                yield
        finally:
            self.waited += perf_counter() - started

    def _type(self, kind: str) -> str:
        kind = next((r.own for r in self.signature.renamed if (r.kind, r.written) == ("type", kind)), kind)
        if self.signature.types and kind not in self.signature.ancestors:
            raise InputError(f'unknown type "{kind}"{suggestion(kind, self.signature.types)}')
        return kind if self.signature.types else ROOT_TYPE

    def _menu(self, given: Iterable[object] | None, *, repeats: bool) -> list[Action]:
        """A system that lists its actions is never asked any other."""
        actions: Iterable[Action] = (all_actions if repeats else distinct_actions)(self.signature, self.objects)
        if given is not None:
            actions = (Action(*self._parse(item, "action", self.signature.operator_named)) for item in given)
        menu = sorted(set(islice(actions, limits.ACTIONS_OF_A_SYSTEM + 1)))
        if not 0 < len(menu) <= limits.ACTIONS_OF_A_SYSTEM:
            found, remedy = ("more", "use fewer objects or narrower types") if menu else ("none", "check its objects")
            raise InputError(
                f"it must have between 1 and {limits.ACTIONS_OF_A_SYSTEM:,} actions, and has {found}; "
                f'{remedy}, or list "actions"'
            )
        return menu

    @cached_property
    def _atoms(self) -> frozenset[Atom]:
        atoms = frozenset(islice(self.signature.atoms(self.objects), MOST_ATOMS + 1))
        if len(atoms) > MOST_ATOMS:
            raise InputError(
                f"a complete observation covers more than {MOST_ATOMS:,} atoms, the limit; use fewer objects"
            )
        return atoms

    def _observe(self, *, after_refusal: bool = False) -> Observation:
        seen = self._system.observe() if hasattr(self._system, "observe") else Observation()
        return self.checked(seen, after_refusal=after_refusal)

    def checked(self, observation: object, *, after_refusal: bool = False) -> Observation:
        """The false atoms of a complete observation are spelled out, as trace files need them."""
        if not isinstance(observation, Observation):
            raise InputError("`observe` must return an amlsi.systems.Observation")
        true, false = (frozenset(map(self._atom, atoms)) for atoms in (observation.true, observation.false))
        if not true.isdisjoint(false):
            raise InputError(f"{min(true & false)} is listed as both true and false")
        # A bare refusal lists no atom, which does not mean that all are false.
        bare_refusal = after_refusal and not true and not false and not observation.values
        if observation.complete or (self._closed_world and not bare_refusal):
            false = self._atoms - true
        values = json_values(observation.values) if observation.values else {}
        for quantity in values.keys() - self._quantities:
            self._quantities.add(self._parse(quantity, "function", self.signature.function_named))
        return Observation(true, false, values=values)

    def _atom(self, item: object) -> Atom:
        key = tuple(item) if isinstance(item, list) else item
        if key not in self._checked:
            self._checked[key] = self._parse(item, "predicate", self.signature.predicate_named)
        return self._checked[key]

    def _parse(self, item: object, kind: str, known: Mapping[str, Declaration]) -> Atom:
        name, arguments = atom = json_atom([item[0], *item[1]] if isinstance(item, Atom | Action) else item)
        if name not in known:
            raise InputError(f'unknown {kind} "{name}" in {atom}{suggestion(name, known)}')
        if len(arguments) != len(known[name].parameters):
            raise InputError(arity_mismatch(kind, known[name], len(arguments)))
        for argument, parameter in zip(arguments, known[name].parameters, strict=True):
            has = self.objects.get(argument) or self.signature.constants.get(argument)
            if has is None:
                raise InputError(f'unknown object "{argument}" in {atom}{suggestion(argument, self.objects)}')
            if not self.signature.fits((has,), parameter.type):
                raise InputError(type_mismatch(argument, (has,), name, parameter.type))
        return atom
