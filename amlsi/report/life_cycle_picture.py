"""A life cycle as SVG, from the top down. A box is a stage, headed by the operators that lead into it."""

from collections import Counter, defaultdict
from statistics import fmean
from typing import NamedTuple

from amlsi.report.life_cycles import LifeCycle, Passage, Stage
from amlsi.report.markup import Markup, tag

MOST_STAGES = 24
_LETTER, _LINE, _PADDING = 7.4, 16, 9
_GAP_ACROSS, _GAP_DOWN, _MARGIN, _DETOUR = 26, 44, 12, 60
_LONGEST, _MOST_LINES = 38, 5


class _Box(NamedTuple):
    """`x` is its middle, and `y` its top."""

    x: float
    y: float
    width: float
    height: float


def shown_stages(cycle: LifeCycle) -> list[Stage]:
    """The commonest start, and then always the stage that is most often entered from those so far."""
    shown = [max(cycle.starts, key=lambda stage: (cycle.starts[stage], sorted(stage)))]
    while len(shown) < MOST_STAGES:
        entered = Counter({stage: count for stage, count in cycle.starts.items() if stage not in shown})
        for (before, _, after), count in cycle.passages.items():
            entered[after] += count * (before in shown and after not in shown)
        if not (entered := +entered):
            break
        shown.append(max(entered, key=lambda stage: (entered[stage], sorted(stage))))
    return shown


def draw_life_cycle(cycle: LifeCycle) -> Markup:
    stages = shown_stages(cycle)
    passages = {p: n for p, n in cycle.passages.most_common() if p.before in stages and p.after in stages}
    lines = {stage: _lines(stage, cycle, passages) for stage in stages}
    boxes, width, height = _placed(_rows(stages, passages), lines)
    between: dict[tuple[Stage, Stage], dict[str, int]] = defaultdict(dict)
    for (before, operator, after), count in passages.items():
        if before != after:
            between[before, after][operator] = count
    most = max(passages.values(), default=1)
    arrows = [
        tag(
            "path",
            tag("title", ", ".join(name if cycle.names else f"{name}: {count:,}" for name, count in own.items())),
            d=_curve(boxes[before], boxes[after]),
            stroke_width=1.5 if cycle.names else 1 + 2.5 * min(1, sum(own.values()) / most),
        )
        for (before, after), own in between.items()
    ]
    return tag(
        "svg",
        arrows,
        [_box(stage, boxes[stage], lines[stage]) for stage in stages],
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=round(width),
        height=round(height),
        class_="life",
        role="img",
        aria_label=f"The life cycle of {cycle.title}",
    )


def _lines(stage: Stage, cycle: LifeCycle, passages: dict[Passage, int]) -> list[tuple[str, str]]:
    """Each with its style: the ways in, and then the operators that stay in it."""
    ways, stays = Counter({"start": cycle.starts[stage]}), Counter[str]()
    for (before, operator, after), count in passages.items():
        (stays if before == after else ways)[operator] += count * (after == stage)
    lines = [("way", f"{_short(name)} {count:,}") for name, count in (+ways).most_common()]
    lines += [("stay", f"\N{CLOCKWISE OPEN CIRCLE ARROW} {_short(name)} {n:,}") for name, n in (+stays).most_common()]
    if cycle.names:
        entries = dict.fromkeys(passage.operator for passage in passages if passage.after == stage)
        lines = [("way", cycle.names[stage]), *(("stay", _short(name)) for name in entries)]
    return (
        lines
        if len(lines) <= _MOST_LINES
        else [*lines[: _MOST_LINES - 1], ("stay", f"and {len(lines) - _MOST_LINES + 1} more")]
    )


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}\N{HORIZONTAL ELLIPSIS}"


def _rows(stages: list[Stage], passages: dict[Passage, int]) -> list[list[Stage]]:
    """A stage stands below all that lead to it, but for the passages that go round in a circle, and near those."""
    above: dict[Stage, set[Stage]] = {stage: set() for stage in stages}
    for before, _, after in passages:  # the commonest first, so that it is a rare one which points up
        if before != after and after not in above[before]:
            for stage in stages:
                if stage == after or after in above[stage]:
                    above[stage] |= above[before] | {before}
    depth: dict[Stage, int] = {}
    for stage in sorted(stages, key=lambda stage: len(above[stage])):
        depth[stage] = 1 + max((depth[other] for other in above[stage]), default=-1)
    rows = [[stage for stage in stages if depth[stage] == level] for level in range(max(depth.values()) + 1)]
    place: dict[Stage, float] = {}
    for row in rows:
        row.sort(
            key=lambda stage: fmean(
                [place[p.before] for p in passages if p.after == stage and p.before in place] or [0]
            )
        )
        place |= {stage: index - (len(row) - 1) / 2 for index, stage in enumerate(row)}
    return rows


def _placed(
    rows: list[list[Stage]], lines: dict[Stage, list[tuple[str, str]]]
) -> tuple[dict[Stage, _Box], float, float]:
    """With the width and height of all."""
    widths = {stage: 2 * _PADDING + _LETTER * max(len(text) for _, text in own) for stage, own in lines.items()}
    spans = [sum(widths[stage] + _GAP_ACROSS for stage in row) - _GAP_ACROSS for row in rows]
    boxes, y, width = {}, float(_MARGIN), max(spans) + 2 * (_MARGIN + _DETOUR)
    for row, span in zip(rows, spans, strict=True):
        x = (width - span) / 2
        for stage in row:
            boxes[stage] = _Box(x + widths[stage] / 2, y, widths[stage], _PADDING + _LINE * len(lines[stage]))
            x += widths[stage] + _GAP_ACROSS
        y += max(boxes[stage].height for stage in row) + _GAP_DOWN
    return boxes, width, y - _GAP_DOWN + _MARGIN


def _curve(start: _Box, end: _Box) -> str:
    """Straight down to the next row. A longer way, and a way back, go round the side."""
    drop = end.y - start.y - start.height
    if 0 < drop < 2 * _GAP_DOWN + _LINE:
        points = [(start.x, end.y - drop), (start.x, end.y - drop / 2), (end.x, end.y - drop / 2), (end.x, end.y)]
    else:
        side = -1 if drop > 0 and end.x <= start.x else 1
        first, last = ((box.x + side * box.width / 2, box.y + box.height / 2) for box in (start, end))
        outside = side * (max(side * first[0], side * last[0]) + _DETOUR)
        points = [first, (outside, first[1]), (outside, last[1]), last]
    return "M{} C{} {} {}".format(*(f"{x:.0f},{y:.0f}" for x, y in points))


def _box(stage: Stage, box: _Box, lines: list[tuple[str, str]]) -> Markup:
    texts = [
        tag("text", text, x=box.x, y=box.y + _LINE * (row + 1), class_=style) for row, (style, text) in enumerate(lines)
    ]
    frame = tag("rect", x=box.x - box.width / 2, y=box.y, width=box.width, height=box.height, rx=8)
    return tag("g", tag("title", f"True here: {', '.join(sorted(stage)) or 'nothing'}"), frame, texts)
