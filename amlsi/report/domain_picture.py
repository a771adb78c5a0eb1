"""Which operators read and change which predicates and numbers, as a grid in SVG."""

from collections.abc import Iterator

from amlsi.model.atoms import EQUALITY
from amlsi.model.conditions import literals_in, quantities_read
from amlsi.model.domain import Domain, Operator
from amlsi.model.expressions import quantities_in
from amlsi.report.markup import Markup, tag

MARKS = {
    "reads": ("\N{WHITE CIRCLE}", "reads"),
    "adds": ("+", "makes true"),
    "deletes": ("\N{MINUS SIGN}", "makes false"),
    "updates": ("#", "changes the number"),
}
"""By kind of use: its sign, and its meaning."""
_ROW, _COLUMN, _LETTER = 30, 52, 8.5
_SLANT = 0.71
"""The width and the height that a label takes at 45 degrees, as a share of its length."""
_LONGEST_NAME = 32


def uses(operator: Operator) -> Iterator[tuple[str, str]]:
    """Each predicate or function with a kind of use. A rule's condition reads too."""
    conditions = [literal for part in (*operator.features, *operator.updates) for literal in literals_in(part)]
    read = [literal.atom for literal in (*operator.preconditions, *conditions)]
    read += [quantity for feature in operator.features for quantity in quantities_read(feature)]
    read += [quantity for update in operator.updates for quantity in quantities_in(update.amount)]
    yield from ((atom.predicate, "reads") for atom in read if atom.predicate != EQUALITY)
    yield from ((atom.predicate, "adds" if positive else "deletes") for atom, positive in operator.possible_effects)
    yield from ((update.target.predicate, "updates") for update in operator.updates)


def draw_domain(domain: Domain) -> Markup:
    """A row for each operator, and a column for each predicate and function. Those that never change come last."""
    rows = {operator.name: set(uses(operator)) for operator in domain.operators}
    changed = {name for used in rows.values() for name, kind in used if kind != "reads"}
    declared = domain.signature.fact_names
    columns = sorted(declared, key=lambda name: name not in changed)
    left = 16 + _LETTER * max((len(_label(name)) for name in rows), default=0)
    top = 24 + _SLANT * _LETTER * max((len(_label(name)) for name in columns), default=0)
    right, bottom = left + _COLUMN * len(columns), top + _ROW * len(rows)
    parts = []
    for index, name in enumerate(columns):
        x = left + _COLUMN * (index + 0.5)
        parts.append(tag("path", d=f"M{x:.1f},{top:.1f} V{bottom:.1f}", class_="guide"))
        style = None if name in changed else "fixed"
        parts.append(tag("text", _label(name), transform=f"translate({x:.1f},{top - 6:.1f}) rotate(-45)", class_=style))
    for row, (operator, used) in enumerate(rows.items()):
        y = top + _ROW * (row + 0.5)
        parts.append(tag("path", d=f"M{left:.1f},{y:.1f} H{right:.1f}", class_="guide"))
        parts.append(tag("text", _label(operator), x=left - 8, y=y + 5, text_anchor="end"))
        for index, name in enumerate(columns):
            if kinds := [kind for kind in MARKS if (name, kind) in used]:
                parts.append(_cell(operator, name, kinds, left + _COLUMN * (index + 0.5), y))
    width, height = right + top, bottom + 8
    return tag(
        "svg",
        parts,
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=round(width),
        height=round(height),
        class_="grid",
        role="img",
        aria_label="Which operators read and change which predicates",
    )


def _cell(operator: str, name: str, kinds: list[str], x: float, y: float) -> Markup:
    signs = [tag("tspan", MARKS[kind][0], class_=kind) for kind in kinds]
    return tag(
        "g",
        tag("title", f"{operator}, {name}: {', '.join(MARKS[kind][1] for kind in kinds)}"),
        tag("rect", x=x - 22, y=y - 12, width=44, height=24, rx=6),
        tag("text", signs, x=x, y=y + 6, text_anchor="middle"),
        class_="use",
    )


def _label(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}\N{HORIZONTAL ELLIPSIS}"
