"""A quick way to the signature of a plainly written domain. Loading the grammar takes a sixth of a small `learn`.

It gives up at anything else, and the grammar then reads the file, so only the grammar ever reports an error.
"""

import re
from collections.abc import Container
from typing import Any

from pyrsistent import pmap, pset, pvector

from amlsi.formats import limits
from amlsi.formats.characters import without_comments
from amlsi.formats.plain import NotPlainError, distinct, typed_names
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature

_WORD = re.compile(r"[?:]?\w[\w-]*|[-=()]", re.ASCII)
_SECTIONS = (":requirements", ":types", ":constants", ":predicates")

_Nested = list[Any]
"""Words, and lists in brackets."""


def read_plain_signature(content: str) -> Signature | None:
    """None if the domain is not that plain, as with functions or `either`."""
    try:
        match _nested(without_comments(content).lower()):
            case [["define", ["domain", name], *sections]]:
                return _signature(_name(name), sections)
    except NotPlainError:
        pass
    return None


def _nested(content: str) -> _Nested:
    words = content.replace("(", " ( ").replace(")", " ) ").split()
    if not content.isascii() or not all(map(_WORD.fullmatch, set(words))):
        raise NotPlainError
    open_lists: list[_Nested] = [[]]
    for word in words:
        if word == "(":
            open_lists.append([])
            open_lists[-2].append(open_lists[-1])
        elif word == ")":
            open_lists.pop()
        else:
            open_lists[-1].append(word)
        if not 0 < len(open_lists) <= limits.NESTING:
            raise NotPlainError
    if len(open_lists) > 1:
        raise NotPlainError
    return open_lists[0]


def _signature(name: str, sections: _Nested) -> Signature:
    contents: dict[str, _Nested] = {}
    actions = []
    for section in sections:
        match section:
            case [":action", action, *parts]:
                actions.append([action, *_parameters_among(parts)])
            case [keyword, *items] if keyword in _SECTIONS and keyword not in contents:
                contents[keyword] = items
            case _:
                raise NotPlainError
    if not all(isinstance(word, str) for word in contents.get(":requirements", [])):
        raise NotPlainError
    parents = _typed(contents.get(":types", []))
    kinds = {ROOT_TYPE, *parents, *parents.values()}
    predicates = _declarations(contents.get(":predicates", []), kinds)
    constants = _typed(contents.get(":constants", []))
    is_reserved = any(predicate.name in ("and", "not") for predicate in predicates)
    if is_reserved or len(kinds) > limits.TYPES or not kinds.issuperset(constants.values()):
        raise NotPlainError
    types = {kind: pset({parents.get(kind, ROOT_TYPE)} - {kind, ROOT_TYPE}) for kind in kinds - {ROOT_TYPE}}
    return Signature(name, pmap(types), pmap(constants), pvector(predicates), pvector(_declarations(actions, kinds)))


def _parameters_among(parts: _Nested) -> _Nested:
    """The parts of an action are keywords, each with a list that holds none."""
    keywords, lists = parts[::2], parts[1::2]
    if len(keywords) != len(lists) or not all(isinstance(part, list) for part in lists):
        raise NotPlainError
    if not all(keyword in (":parameters", ":precondition", ":effect") for keyword in keywords):
        raise NotPlainError
    if ":" in str(lists):
        raise NotPlainError
    parameters: _Nested = distinct(zip(keywords, lists, strict=True)).get(":parameters", [])
    return parameters


def _declarations(headings: _Nested, kinds: Container[str]) -> list[Declaration]:
    declarations = []
    for heading in headings:
        if not isinstance(heading, list) or not heading:
            raise NotPlainError
        parameters = _typed(heading[1:], sign="?")
        if len(parameters) > limits.PARAMETERS or not all(kind in kinds for kind in parameters.values()):
            raise NotPlainError
        name = _name(heading[0])
        declarations.append((name, Declaration(name, tuple(Parameter(p, (kind,)) for p, kind in parameters.items()))))
    return list(distinct(declarations).values())


def _typed(words: _Nested, sign: str = "") -> dict[str, str]:
    """Each name, which must begin with the sign, with its type."""
    if not all(isinstance(word, str) for word in words):
        raise NotPlainError
    return {_name(name, sign): _name(kind) for name, kind in typed_names(words).items()}


def _name(word: object, sign: str = "") -> str:
    if not (isinstance(word, str) and word.startswith(sign) and word.removeprefix(sign)[0].isalnum()):
        raise NotPlainError
    return word
