"""The cost of each step of a search, against the optimum, as SVG."""

from collections.abc import Sequence
from itertools import accumulate

from amlsi.report.markup import Markup, tag

_WIDTH, _HEIGHT = 560, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 546, 14, 184


def draw_costs(costs: Sequence[float], optimum: float | None, unit: str) -> Markup:
    levels = [*costs, *([] if optimum is None else [optimum])]
    low, high = min(levels), max(*levels, min(levels) + 1)

    def height(cost: float) -> float:
        return _BOTTOM - 8 - (cost - low) / (high - low) * (_BOTTOM - 8 - _TOP)

    def line(values: Sequence[float], name: str) -> Markup:
        values = [*values, values[0]] if len(values) == 1 else values
        step = (_RIGHT - _LEFT) / (len(values) - 1)
        points = " ".join(f"{_LEFT + index * step:.1f},{height(cost):.1f}" for index, cost in enumerate(values))
        return tag("polyline", points=points, class_=name)

    ticks = [
        tag("text", f"{cost:,.1f}", x=_LEFT - 8, y=height(cost) + 4, text_anchor="end")
        for cost in (low, (low + high) / 2, high)
    ]
    return tag(
        "svg",
        tag("path", d=f"M{_LEFT},{_TOP} V{_BOTTOM} H{_RIGHT}", class_="axis"),
        ticks,
        tag("text", 1, x=_LEFT, y=_BOTTOM + 20),
        tag(
            "text", f"step of the search (cost in {unit})", x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 20, text_anchor="middle"
        ),
        tag("text", len(costs), x=_RIGHT, y=_BOTTOM + 20, text_anchor="end"),
        line(costs, "current"),
        line(list(accumulate(costs, min)), "best"),
        None if optimum is None else line([optimum], "optimum"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        class_="costs",
        role="img",
        aria_label=f"The cost went from {costs[0]:,.1f} to {min(costs):,.1f} {unit} in {len(costs)} steps",
    )
