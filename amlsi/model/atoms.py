"""Atoms, literals and actions. They are tuples because inner loops hash millions of them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

EQUALITY = "="


class Atom(NamedTuple):
    """A predicate applied to objects or, in an operator, to `?parameters` and constants."""

    predicate: str
    arguments: tuple[str, ...] = ()

    def substitute(self, binding: Mapping[str, str]) -> "Atom":
        predicate, arguments = self
        return tuple.__new__(Atom, (predicate, tuple(map(binding.get, arguments, arguments))))  # quicker than Atom()

    def __str__(self) -> str:
        return f"({' '.join((self.predicate, *self.arguments))})"


class Action(NamedTuple):
    """An operator applied to objects."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"({' '.join((self.name, *self.arguments))})"


class Literal(NamedTuple):
    atom: Atom
    positive: bool = True

    def substitute(self, binding: Mapping[str, str]) -> "Literal":
        return Literal(self.atom.substitute(binding), self.positive)

    def __str__(self) -> str:
        return str(self.atom) if self.positive else f"(not {self.atom})"


State = frozenset[Atom]


def as_lists(actions: Iterable[Action]) -> list[list[str]]:
    """As JSON has them."""
    return [[name, *arguments] for name, arguments in actions]
