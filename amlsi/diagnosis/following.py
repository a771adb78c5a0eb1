"""Following a domain's invented atoms along a walk, with nothing to go by but the attempts.

An atom is *told* once an effect has set it, or a success has shown that a precondition held; and always, if its
predicate starts false. A step that the domain denies is taken to have happened all the same, so one lost row does not
spoil the rest of its walk.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import count
from operator import eq, itemgetter
from typing import NamedTuple

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from amlsi.model.atoms import EQUALITY, Action, Atom, State
from amlsi.model.domain import Claim, Domain, Operator, Role
from amlsi.model.trace import Attempt, Trace

Told = dict[Atom, bool]
_REMEMBERED_ACTIONS = 1 << 14


class Need(NamedTuple):
    """A precondition of one action. `untold` is what the atom is before anything tells: false, or not known."""

    atom: Atom
    positive: bool
    untold: bool | None
    claim: Claim


class _Part(NamedTuple):
    """A literal of an operator. `pick` takes its objects from an action's, and only a precondition has a `claim`."""

    predicate: str
    pick: Callable[[tuple[str, ...]], tuple[str, ...]]
    positive: bool
    untold: bool | None
    claim: Claim | None


_new_atom, _new_need = partial(tuple.__new__, Atom), partial(tuple.__new__, Need)
"""Twice as quick as the classes' own constructors."""


class _Body(NamedTuple):
    """It is not `possible` if an equality fails, or the domain lacks the operator."""

    possible: bool
    needs: Sequence[Need]
    leaves: Told


class Followed(NamedTuple):
    """`start` has the atoms that the attempts show true or false at the start.

    The domain `denies` some successes, and `allows` some refusals, whatever the start. They go by their number among
    the walk's attempts.
    """

    start: Told
    denies: list[int]
    allows: list[int]


def true_in(told: Told) -> State:
    return frozenset([atom for atom, value in told.items() if value])


class Follower:
    """It reads only the equalities and the plain literals of invented predicates."""

    def __init__(self, domain: Domain, *, from_start: bool = True) -> None:
        """Unless the walks are `from_start`, no atom is told before them."""
        self._untold = {name: False if false and from_start else None for name, false in domain.signature.invented}
        self._lifted = {operator.name: list(self._parts(operator)) for operator in domain.operators}
        self.body = lru_cache(_REMEMBERED_ACTIONS)(self._body)

    def _parts(self, operator: Operator) -> Iterator[_Part]:
        """Adds come last, since they win over deletes."""
        position_of = {parameter.name: index for index, parameter in enumerate(operator.declaration.parameters)}
        for role in (Role.REQUIRES, Role.FORBIDS, Role.DELETES, Role.ADDS):
            for atom in operator.atoms(role):
                if (name := atom.predicate) in self._untold or name == EQUALITY:
                    pick = _picker([position_of.get(term, term) for term in atom.arguments])
                    claim = None if role.is_effect else Claim(operator.name, role, atom)
                    yield _Part(name, pick, role.positive, self._untold.get(name), claim)

    def _body(self, action: Action) -> _Body:
        possible, needs, leaves = action.name in self._lifted, [], {}
        for name, pick, positive, untold, claim in self._lifted.get(action.name, ()):
            if name == EQUALITY:
                possible &= eq(*pick(action.arguments)) == positive
                continue
            leaves[atom := _new_atom((name, pick(action.arguments)))] = positive
            if claim:
                needs.append(_new_need((atom, positive, untold, claim)))
        return _Body(possible, needs, leaves)

    def blocks(self, action: Action, told: Told) -> bool:
        """Whether what is told rules the action out."""
        possible, needs, _ = self.body(action)
        return not possible or any(told.get(atom, untold) is (not positive) for atom, positive, untold, _ in needs)

    def needed(self, action: Action) -> Told:
        """The values that its preconditions ask for."""
        return {need.atom: need.positive for need in self.body(action).needs}

    def told_after(self, walk: Trace) -> Told:
        """At its end."""
        return next(told for attempt, told in self.replay(walk) if attempt is None)

    def replay(self, walk: Trace) -> Iterator[tuple[Attempt | None, Told]]:
        """Each attempt with what is told before it, and last None with what is told at the end. It is one dict."""
        told: Told = {}
        for attempt in walk.attempts():
            yield attempt, told
            if attempt.ok:
                told.update(self.body(attempt.action).leaves)
        yield None, told

    def follow(self, walk: Trace) -> Followed:
        start, told, denies = Told(), Told(), []
        open_refusals: dict[int, list[Need]] = {}
        for number, (action, ok, _, _, _) in enumerate(walk.attempts()):
            possible, needs, leaves = self.body(action)
            unknown = []
            for need in needs:
                if (value := told.get(need[0], need[2])) is None:
                    unknown.append(need)
                elif value is not need[1]:
                    possible = False
            if ok:
                for atom, positive, _, _ in unknown:
                    possible &= start.setdefault(atom, positive) is positive
                if not possible:
                    denies.append(number)
                told.update(leaves)
            elif possible:
                open_refusals[number] = unknown
        allows = _blame_the_start(open_refusals, start) if open_refusals else []
        return Followed(start, denies, allows)


def _picker(terms: Sequence[int | str]) -> Callable[[tuple[str, ...]], tuple[str, ...]]:
    """A term is a position, or a constant."""
    if any(isinstance(term, str) for term in terms):
        return lambda objects: tuple(term if isinstance(term, str) else objects[term] for term in terms)
    first = int(terms[0]) if terms else 0
    return itemgetter(*terms) if terms[1:] else itemgetter(slice(first, first + len(terms)))


def _blame_the_start(refusals: dict[int, list[Need]], start: Told) -> list[int]:
    """Fill in the start so as to explain most refusals, with the fewest true atoms. Returns those that are left."""

    def is_explained(needs: Sequence[Need]) -> bool:
        return any(start.get(atom, False) is not positive for atom, positive, _, _ in needs)

    free = [
        [need for need in needs if need.atom not in start]
        for needs in refusals.values()
        if not any(start.get(atom) is (not positive) for atom, positive, _, _ in needs)
    ]
    if not all(is_explained(needs) for needs in free if needs):
        variables: dict[Atom, int] = defaultdict(count(1).__next__)
        clauses = [[-variables[atom] if positive else variables[atom] for atom, positive, _, _ in n] for n in free if n]
        formula = WCNF()
        formula.extend(clauses, weights=[len(variables) + 1] * len(clauses))
        formula.extend([[-variable] for variable in variables.values()], weights=[1] * len(variables))
        with RC2(formula) as search:
            true = set(search.compute())
        start |= {atom: True for atom, variable in variables.items() if variable in true}
    return [number for number, needs in refusals.items() if not is_explained(needs)]
