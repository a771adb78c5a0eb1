"""A state machine in the report: a picture of the moves that change the state, and a table of all."""

from collections import Counter

from amlsi.report.life_cycle_picture import MOST_STAGES, draw_life_cycle
from amlsi.report.life_cycles import LifeCycle, Passage
from amlsi.report.machines import Machine, MachineMove
from amlsi.report.markup import Markup, tag


def draw_machine(machine: Machine) -> Markup:
    stages = [frozenset(facts) for facts in machine.facts]
    passages = Counter(
        Passage(stages[node], str(move), stages[move.target])
        for node, moves in enumerate(machine.moves)
        for move in moves
        if move.target not in (None, node)
    )
    names = {stage: f"state {node}" + " (start)" * (not node) for node, stage in enumerate(stages)}
    picture = draw_life_cycle(LifeCycle(machine.title, Counter(stages[:1]), passages, names))
    more = tag("small", f" {MOST_STAGES} of its {len(stages)} states are drawn") if stages[MOST_STAGES:] else None
    parts = (tag("div", part, class_="scroll") for part in (picture, _table(machine)))
    return tag("figure", tag("h3", machine.title.capitalize(), more), parts)


def _table(machine: Machine) -> Markup:
    actions = [" ".join([move.action.name, *move.action.arguments]) for move in machine.moves[0]]
    rows = [
        tag("tr", tag("th", node), [_cell(move, node) for move in moves], tag("td", " ".join(facts), class_="facts"))
        for node, (facts, moves) in enumerate(zip(machine.facts, machine.moves, strict=True))
    ]
    return tag(
        "table", tag("tr", [tag("th", name) for name in ("state", *actions, "true there")]), rows, class_="machine"
    )


def _cell(move: MachineMove, node: int) -> Markup:
    target = "\N{HORIZONTAL ELLIPSIS}" if move.target is None else move.target
    arrow = None if move.target == node else tag("strong", f" \N{RIGHTWARDS ARROW}\N{NO-BREAK SPACE}{target}")
    return tag("td", move.answer or "ok", arrow, class_=None if move.ok else "refused")
