"""A system whose signature is inferred: the actions from its description, and the facts from its JSON states."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from amlsi.errors import AmlsiError, listed
from amlsi.formats.names import reply_text
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.states.declarations import with_facts
from amlsi.formats.states.facts import Facts
from amlsi.formats.states.labels import Json
from amlsi.formats.states.numbering import Snapshot
from amlsi.formats.states.reader import StateReader
from amlsi.model.atoms import Action, Atom
from amlsi.model.signature import Signature
from amlsi.model.single_values import CREATED, owners_in
from amlsi.model.trace import Observation
from amlsi.systems.description import ObjectType
from amlsi.systems.faults import Faults
from amlsi.systems.ids import Ids
from amlsi.systems.menus import all_actions
from amlsi.systems.protocol import Reply
from amlsi.systems.subject import PlainSystem
from amlsi.systems.transcript import SystemMoment, Transcript


class SignatureChangedError(AmlsiError):
    """The last answer was recorded, but the signature or the reading of earlier states is another one now."""


class InferredSystem:
    """A System, except that `reset` and `attempt` may raise SignatureChangedError. `begin` comes before them.

    `inferred` is its signature as a value.
    """

    exact = True

    def __init__(self, subject: PlainSystem) -> None:
        self._subject, self.description = subject, subject.description
        self.objects = {**self.description.objects, **self.description.spare_objects}
        self.starts = self.description.starts
        self.actions = list(all_actions(self.description.signature, self.description.objects))
        kinds = [method.creates for method in self.description.methods if method.creates]
        self._creatable = {name for kind in kinds for name in self.description.objects_of(kind)}
        self._creatable |= self.description.spare_objects.keys()
        self.faults, self.transcript = Faults(), Transcript()
        self.notes: dict[str, None] = {}
        """What was odd about its answers."""

    @property
    def signature(self) -> str:
        return format_signature(self.inferred)

    def keep_in(self, folder: Path) -> None:
        """Resume from the folder, and keep each answer there."""
        actions = [[name, len(parameters)] for name, parameters in self.description.signature.operators]
        self.transcript.keep_in(folder, [actions, sorted(self.objects.items()), self.starts])

    def begin(self, known: Signature | None = None) -> None:
        """Look at the start. All that the `known` domain names stays in the signature."""
        self._known, self._constants = known, self.description.signature.constants
        self.reader = StateReader(self.objects, known, [CREATED] if self._creatable else [])
        self._runs: dict[tuple[int, Action | None], int] = {}
        self._run = 0
        self._atoms: set[Atom] = set()
        self._quantities: set[Atom] = set()
        self._facts: list[Facts] = []
        for moment in self.transcript.moments:
            self._add(moment)
        self.inferred = self.description.signature
        for _ in range(2):  # the second shows a clock
            self._record(self._after_reset(0))

    def types_to_name(self) -> list[list[str]]:
        """Those whose objects are listed and are no constants yet, in two groups.

        The first has the types that seem to be values, such as a role: the state has no facts *about* those.
        """
        fields, constants = self.reader.vocabulary.single_valued, self.inferred.constants
        described = set(map(self.objects.get, owners_in(self._atoms, fields)))
        types = {kind for name, kind in self.objects.items() if name not in constants and name not in self._creatable}
        return [sorted(types - described), sorted(types & described)]

    def name_objects(self, types: Collection[str]) -> None:
        """Make them constants, so that a domain may treat one unlike the others. The signature is another one then."""
        self._constants = self._constants.update({name: kind for name, kind in self.objects.items() if kind in types})
        self._infer()
        raise SignatureChangedError

    def reset(self, start: int = 0) -> None:
        if self._record(self._after_reset(start)):
            raise SignatureChangedError

    def attempt(self, action: Action) -> Reply:
        ok, text = self._call(action)
        if self._record(self._moment(action, reply := Reply(bool(ok), reply_text(text)))):
            raise SignatureChangedError
        return reply

    def observe(self) -> Observation:
        return self._observation(self._facts[-1])

    def answers(self) -> Iterator[tuple[SystemMoment, Observation]]:
        """All so far, as they are read now."""
        return zip(self.transcript.moments, map(self._observation, self._facts), strict=True)

    def reset_warnings(self) -> Iterator[str]:
        """For the first reset that led to another state than it did before."""
        first: dict[int, Facts] = {}
        for moment, facts in zip(self.transcript.moments, self._facts, strict=False):
            if moment.action is None and (usual := first.setdefault(moment.start, facts)) != facts:
                atoms = (usual.true ^ facts.true) | {own for own, _ in usual.values.items() ^ facts.values.items()}
                yield (
                    f"a reset does not restore {listed(map(str, sorted(atoms)), most=3)}, so the result may not hold "
                    "from a fresh start. Does a class attribute, a file or a server's data outlive it?"
                )
                return

    def _observation(self, facts: Facts) -> Observation:
        return Observation(facts.true, complete=True, values=self._zeros | facts.values)

    def _after_reset(self, start: int) -> SystemMoment:
        self._subject.reset(start)
        self._start, self._ids = start, Ids(self.description)
        return self._moment(None, Reply(True))

    def _call(self, action: Action) -> Reply:
        """The system is not asked about an object that has no id yet, nor to create one whose name is in use."""
        method, ids = self.description.method_named[action.name], self._ids
        arguments = []
        for name, kind in zip(action.arguments, method.parameters.values(), strict=False):
            real = ids.real if kind.values is None else self.description.objects_of(kind)
            if name not in real:
                return Reply(False)
            arguments.append(real[name])
        if method.creates and action.arguments[-1] in ids.created:
            return Reply(False)
        reply, returned, raised = self._subject.call(method, arguments)
        if raised is not None:
            self.faults.note(action.name, raised)
        if reply.ok and method.creates:
            self._bind(action, method.creates, returned)
        return reply

    def _bind(self, action: Action, kind: ObjectType, returned: object) -> None:
        if returned is None:
            self.notes[f'"{action.name}" succeeded, but returned None in place of a new {kind.name}'] = None
            return
        holder, state = self._ids.holder(returned, kind), self.transcript.moments[-1].state
        is_shown = any(holder in atom.arguments for atom in self._facts[-1].true if atom.predicate != CREATED)
        if holder and (state is None or is_shown):
            self.notes[
                f'"{action.name}" returned an id that was in use, so it created nothing. If it never does, '
                "do not declare that it creates one"
            ] = None
        else:
            self._ids.bind(action.arguments[-1], returned, kind)

    def _moment(self, action: Action | None, reply: Reply) -> SystemMoment:
        ids = self._ids
        state = ids.with_names(_decoded(self._subject.state(ids.name_of)))
        return SystemMoment(self._start, action, reply, state, tuple(sorted(ids.created)), ids.numbered)

    def _record(self, moment: SystemMoment) -> bool:
        """Returns whether the signature, or the facts of an earlier state, have changed."""
        self.transcript.append(moment)
        self._add(moment)
        earlier, known = self._facts, len(self._atoms) + len(self._quantities)
        if is_reread := self.reader.catch_up():
            self._facts, self._atoms, self._quantities = [], set(), set()
        for index in range(len(self._facts), len(self.transcript.moments)):
            true, values = self.reader.facts(index)
            true |= {Atom(CREATED, (name,)) for name in self.transcript.moments[index].created}
            self._facts.append(Facts(true, values))
            self._atoms |= true
            self._quantities |= values.keys()
        if not is_reread and known == len(self._atoms) + len(self._quantities):
            return False
        return self._infer() or (is_reread and self._facts[: len(earlier)] != earlier)

    def _add(self, moment: SystemMoment) -> None:
        self._run = self._runs.setdefault(
            (self._run if moment.action else -1 - moment.start, moment.action), len(self._runs)
        )
        self.reader.add(Snapshot(moment.state, moment.action, moment.numbered), self._run)

    def _infer(self) -> bool:
        """Returns whether the signature has changed."""
        description, old = self.description, self.inferred
        atoms = self._atoms | {Atom(CREATED, (name,)) for name in self._creatable}
        actions = replace(description.signature, constants=self._constants)
        self.inferred = with_facts(actions, self.objects, atoms, self._quantities, self._known)
        self._zeros = dict.fromkeys(self.inferred.atoms(self.objects, self.inferred.functions), 0)
        return self.inferred != old


def _decoded(state: Json) -> Json:
    """It may be the text of a response."""
    if isinstance(state, str) and state.lstrip().startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return json.loads(state)
    return state
