"""PDDL text to a tree of tokens that remember where they stood."""

from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer

from amlsi.formats.files import Text
from amlsi.formats.parsing import load_grammar, parse


class Group(NamedTuple):
    """A list in brackets, or a section. `opening` is its bracket or its keyword."""

    opening: Token
    items: list[Any]


class TypedName(NamedTuple):
    name: Token
    types: list[Token]


def _grouped(items: list[Any]) -> Group:
    return Group(items[0], items[1:])


def _alternatives(names: list[Token]) -> list[Token]:
    return names


def _typed(items: list[Any]) -> list[TypedName]:
    """`a b - t c` gives a and b the type t, and c none."""
    typed: list[TypedName] = []
    waiting: list[Token] = []
    for item in items:
        if isinstance(item, Token):
            waiting.append(item)
        else:
            typed += [TypedName(name, item) for name in waiting]
            waiting = []
    return typed + [TypedName(name, []) for name in waiting]


class _Builder(Transformer[Token, Any]):
    domain = problem = types = constants = objects = predicates = functions = action = section = staticmethod(_grouped)
    predicate = parameters = part = group = staticmethod(_grouped)
    typed_names = typed_variables = staticmethod(_typed)
    type = staticmethod(_alternatives)


@cache
def _parser() -> Lark:
    return load_grammar("pddl", _Builder(), ["domain", "problem"])


def parse_definition(text: Text, kind: str) -> Group:
    """A domain or a problem, in lower case: its name, and a Group for each section."""
    definition: Group = parse(_parser(), text, kind, f"a PDDL {kind}")
    return definition
