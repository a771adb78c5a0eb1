"""Automata in Graphviz's DOT language."""

from collections.abc import Sequence

from amlsi.induction.automaton import Automaton
from amlsi.report.machines import Machine


def _quoted(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities even in plain labels."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def format_dot(automata: Sequence[Automaton]) -> str:
    """One graph, with a separate part for each start."""
    lines = ["digraph automaton {", "  rankdir=LR;", "  node [shape=circle];"]
    for number, automaton in enumerate(automata):
        lines.append(f"  a{number}_0 [label=0, shape=doublecircle];")
        lines += [f"  a{number}_{node} [label={node}];" for node in range(1, len(automaton.edges))]
        for node, action, target in automaton.transitions():
            lines.append(f"  a{number}_{node} -> a{number}_{target} [label={_quoted(str(action))}];")
    return "\n".join([*lines, "}"]) + "\n"


def format_machines(machines: Sequence[Machine]) -> str:
    """One graph, with a part for each machine. A refusal that has neither a reply nor an effect gets no edge."""
    lines = ["digraph machine {", "  rankdir=LR;", "  node [shape=circle];"]
    for number, machine in enumerate(machines):
        lines += [f"  subgraph cluster_{number} {{", f"    label={_quoted(machine.title)};"]
        for node, facts in enumerate(machine.facts):
            shape = "" if node else ", shape=doublecircle"
            lines.append(f"    m{number}_{node} [label={node}, tooltip={_quoted(' '.join(facts))}{shape}];")
        if any(move.target is None for moves in machine.moves for move in moves):
            lines.append(f'    m{number}_more [label="...", shape=none];')
        for node, moves in enumerate(machine.moves):
            for move in (move for move in moves if move.ok or move.reply or move.target != node):
                target = "more" if move.target is None else move.target
                lines.append(f"    m{number}_{node} -> m{number}_{target} [label={_quoted(str(move))}];")
        lines.append("  }")
    return "\n".join([*lines, "}"]) + "\n"
