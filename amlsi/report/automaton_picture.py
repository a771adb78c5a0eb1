"""An automaton as SVG, in columns by distance from the start."""

import math
from collections import defaultdict
from statistics import fmean

from amlsi.induction.automaton import Automaton
from amlsi.report.markup import Markup, tag

_RADIUS = 13
_MARGIN = 48
_COLUMN, _ROW = 120, 44

Point = tuple[float, float]


def _columns(automaton: Automaton) -> list[list[int]]:
    """Breadth first. Each node stands near the nodes that lead to it, which keeps crossings few."""
    columns, placed = [[0]], {0}
    while True:
        sources: dict[int, list[int]] = defaultdict(list)
        for row, node in enumerate(columns[-1]):
            for target in set(automaton.edges[node].values()) - placed:
                sources[target].append(row)
        if not sources:
            return columns
        columns.append([node for _, node in sorted((fmean(rows), node) for node, rows in sources.items())])
        placed |= sources.keys()


def _toward(point: Point, goal: Point, distance: float) -> Point:
    share = distance / math.dist(point, goal)
    return point[0] + (goal[0] - point[0]) * share, point[1] + (goal[1] - point[1]) * share


def _curve(start: Point, end: Point) -> str:
    if start == end:
        return f"M{start[0] - 6:.0f},{start[1] - _RADIUS + 1:.0f} c-14,-26 26,-26 12,-1"
    # Each edge bends to its left, so that the two directions between a pair of nodes stay apart.
    length = math.dist(start, end)
    bend = min(0.16 * length, 60) / length
    middle = (start[0] + end[0]) / 2 + (end[1] - start[1]) * bend, (start[1] + end[1]) / 2 - (end[0] - start[0]) * bend
    points = _toward(start, middle, _RADIUS), middle, _toward(end, middle, _RADIUS + 2)
    return "M{} Q{} {}".format(*(f"{x:.0f},{y:.0f}" for x, y in points))


def draw_automaton(automaton: Automaton, colours: dict[str, int]) -> Markup:
    """Edges carry their action as data, for the page's script to list. `colours` numbers the operators."""
    columns = _columns(automaton)
    height = max(3, *map(len, columns)) * _ROW + _MARGIN
    width = (len(columns) - 1) * _COLUMN + 2 * _MARGIN
    at: dict[int, Point] = {
        node: (float(_MARGIN + x * _COLUMN), _MARGIN / 2 + (height - _MARGIN) * (y + 0.5) / len(column))
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }
    edges = [
        tag(
            "path",
            tag("title", str(action)),
            d=_curve(at[node], at[target]),
            class_=f"edge c{colours[action.name]}",
            data_from=node,
            data_to=target,
        )
        for node, action, target in automaton.transitions()
    ]
    nodes = [
        tag(
            "g",
            tag("circle", cx=x, cy=y, r=_RADIUS),
            tag("text", node, x=x, y=y + 4),
            class_="node start" if node == 0 else "node",
            data_node=node,
            tabindex=0,
            role="button",
            aria_label=f"node {node}",
        )
        for node, (x, y) in sorted(at.items())
    ]
    return tag("svg", edges, nodes, viewBox=f"0 0 {width} {height}", width=width, height=height)
