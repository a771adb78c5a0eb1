"""A problem's constraints and preferences. They say which plans are wanted, and nothing about what actions do."""

from lark import Token

from amlsi.formats.files import Notify
from amlsi.formats.pddl.syntax import Group


def without_constraints(problem: Group, source: str, notify: Notify) -> Group:
    sections = [
        _without_preferences(section) if section.opening == ":goal" else section
        for section in problem.items
        if section.opening != ":constraints"
    ]
    if sections != problem.items:
        notify(f"{source}: constraints and preferences are set aside; only the start and the goal are used")
    return problem._replace(items=sections)


def _without_preferences(formula: Group) -> Group:
    """Each preference becomes `()`, the condition that always holds."""
    if _is_preference(formula):
        return formula._replace(items=[])
    parts: list[Group | Token] = [_without_preferences(p) if isinstance(p, Group) else p for p in formula.items]
    if parts[:1] == ["forall"] and parts != formula.items and _always_holds(parts[-1]):
        return formula._replace(items=[])
    return formula._replace(items=parts)


def _is_preference(formula: Group) -> bool:
    """A predicate may be named "preference" too, but has no formula among its arguments."""
    return formula.items[:1] == ["preference"] and isinstance(formula.items[-1], Group)


def _always_holds(formula: Group | Token) -> bool:
    return isinstance(formula, Group) and not formula.items
