"""Automata in Graphviz's DOT language."""

from collections.abc import Sequence

from amlsi.induction.automaton import Automaton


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
