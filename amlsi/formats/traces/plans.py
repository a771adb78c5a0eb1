"""A plan and its problem as a walk: the problem gives the start, and its goal is an observation of the end."""

import re
from collections.abc import Iterable, Iterator

from lark import Token
from pyrsistent import pmap

from amlsi.errors import InputError, Place
from amlsi.formats.characters import with_plain_characters
from amlsi.formats.files import Notify, Text
from amlsi.formats.pddl.constraints import without_constraints
from amlsi.formats.pddl.syntax import Group, parse_definition
from amlsi.model.atoms import EQUALITY, Action, Atom, Literal
from amlsi.model.signature import ROOT_TYPE
from amlsi.model.trace import Attempt, Event, Observation, Trace

_BLANK = r"(?:\s++|;[^\n]*+)*+"
_STEP = re.compile(
    r"\s*+(?:(?P<time>[0-9]++(?:\.[0-9]*+)?)\s*+:\s*+)?"
    r"\(\s*+(?!(?:observation|trajectory|define)[\s)])(?P<action>[^\s()?:;-][^()?;\n]*+)\)"
    r"(?:[ \t]*+\[[^\]\n]*+\])?",
    re.IGNORECASE,
)
_FIRST_LINE = re.compile(rf"{_BLANK}(?:{_STEP.pattern})++[ \t]*+(?:[;\n]|$)", re.IGNORECASE)
_NOTHING = re.compile(_BLANK)
_PROBLEM = re.compile(rf"{_BLANK}\({_BLANK}define{_BLANK}\({_BLANK}problem\b", re.IGNORECASE)


def starts_like_plan(text: Text) -> bool:
    return _FIRST_LINE.match(text.content) is not None


def is_problem(text: Text) -> bool:
    return _PROBLEM.match(text.content) is not None


def parse_plan(text: Text) -> list[Attempt]:
    """In the order of their time stamps, if all have one. Costs and durations are dropped."""
    steps: list[tuple[str | None, Attempt]] = []
    for number, line in enumerate(with_plain_characters(text).lines(), 1):
        offset = 0
        while step := _STEP.match(line, offset):
            name, *arguments = step["action"].lower().split()
            steps.append((step["time"], Attempt(Action(name, tuple(arguments)), True, number)))
            offset = step.end()
        if not _NOTHING.fullmatch(line, offset):
            cause = 'expected a step of a plan, such as "(on a)" or "0: (on a) [1]"; start any other line with ";"'
            raise InputError(cause, Place(text.source, number, offset + 1))
    if all(time for time, _ in steps):
        steps.sort(key=lambda step: float(step[0] or 0))
    return [attempt for _, attempt in steps]


def parse_start_and_goal(problem: Text, notify: Notify) -> Trace:
    """A walk that lacks only its actions. No domain is needed: names are checked later, like those of any trace."""
    definition = without_constraints(
        parse_definition(with_plain_characters(problem), "problem"), problem.source, notify
    )
    sections: dict[str, list[Group]] = {}
    for section in definition.items:
        sections.setdefault(section.opening, []).extend(section.items)
    if ":init" not in sections:
        raise InputError("the problem has no :init; add one, since a plan needs its start", Place(problem.source))

    init = set()
    for fact in _conjuncts(sections[":init"]):
        literal = _literal(fact)
        if literal is None:
            raise _error(problem, fact, ":init lists plain facts; write out each one")
        if literal.positive:
            init.add(literal.atom)

    goal = [_literal(part) for part in _conjuncts(sections.get(":goal", []))]
    if None in goal:
        notify(f"{problem.source}: only the goal's plain literals are used as an observation; the rest is set aside")
    true = frozenset(literal.atom for literal in goal if literal and literal.positive)
    false = frozenset(literal.atom for literal in goal if literal and not literal.positive)
    if true & false:
        raise _error(problem, sections[":goal"][0], f"the goal has {min(true & false)} both true and false; remove one")
    end = (Observation(true, false),) if true or false else ()
    return Trace(end, frozenset(init), pmap(_objects(problem, definition)), problem.source)


def walk_of(plan: Text, start_and_goal: Trace) -> Trace:
    attempts = parse_plan(plan)
    last_line = max((attempt.line for attempt in attempts), default=1)
    end = [observation._replace(line=last_line) for observation in start_and_goal.observations()]
    events: tuple[Event, ...] = (*attempts, *end)
    return Trace(events, start_and_goal.init, start_and_goal.objects, plan.source)


def _objects(problem: Text, definition: Group) -> dict[str, str]:
    objects: dict[str, str] = {}
    for section in definition.items:
        if section.opening == ":objects":
            for name, types in section.items[0]:
                kind, *others = map(str, types or [ROOT_TYPE])
                if objects.setdefault(str(name), kind) != kind or others:
                    raise _error(problem, name, f'object "{name}" has two types; give it one')
    return objects


def _conjuncts(formulas: Iterable[Group | Token]) -> Iterator[Group | Token]:
    """Without those about numbers and equality, such as `(= (total-cost) 0)`: they are no atoms of a state."""
    for formula in formulas:
        if isinstance(formula, Token):
            yield formula
        elif formula.items[:1] == ["and"]:
            yield from _conjuncts(formula.items[1:])
        elif formula.items and formula.items[0] != EQUALITY:
            yield formula


def _literal(formula: Group | Token) -> Literal | None:
    if isinstance(formula, Token) or not formula.items:
        return None
    head, *rest = formula.items
    if head == "not":
        inner = _literal(rest[0]) if len(rest) == 1 else None
        return None if inner is None else Literal(inner.atom, not inner.positive)
    if head == EQUALITY or any(isinstance(word, Group) or word.startswith("?") for word in formula.items):
        return None
    return Literal(Atom(str(head), tuple(map(str, rest))), True)


def _error(problem: Text, where: Group | Token, cause: str) -> InputError:
    token = where if isinstance(where, Token) else where.opening
    return InputError(cause, Place(problem.source, token.line or 1, token.column or 1))
