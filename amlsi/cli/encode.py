"""`amlsi-learn encode`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import InputError


def encode(
    *,
    traces: Annotated[
        list[str] | None, Argument(metavar="TRACE...", help="Trace files, folders of them, or -.")
    ] = None,
    signature: o.SignatureFile = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.wcnf", help="The map goes beside it, as FILE.map.json.")
    ] = None,
    list_encodings: Annotated[bool, Option("--list", help="Print the names of the encodings, one a line.")] = False,
    classic: Annotated[bool, Option("--classic", help="Write the WCNF of before 2022, with a `p wcnf` line.")] = False,
    options: o.EncodeOptions,
) -> None:
    """Write the learning task as WCNF, for an outside MaxSAT solver.

    \b
    Example:
      amlsi-learn encode logs/ --encoding causal -o task.wcnf
      amlsi-learn verify solver-output.txt logs/ --map task.map.json -o domain.pddl
    """
    from amlsi.cli.delivery import check_outputs, emit, emit_json
    from amlsi.encodings.registry import encoding_names
    from amlsi.formats.loading import load_for_learning
    from amlsi.learning.pipeline import task_to_search
    from amlsi.verification.wcnf import format_wcnf, variable_map
    from amlsi.watch import Watch

    if list_encodings:
        terminal.out("\n".join(encoding_names()))
        return
    if not traces or output is None or not output.name:
        raise InputError("give traces and -o FILE.wcnf, or else --list")
    map_path = output.with_suffix(".map.json")
    check_outputs([output, map_path], [signature, *traces])
    loaded = load_for_learning(
        traces, signature, closed_world=options.closed_world, notify=terminal.warn, layout=options.layout
    )
    with terminal.progress() as progress:
        task = task_to_search(*loaded, options, Watch(None, progress))
    emit(output, format_wcnf(task, classic=classic))
    emit_json(map_path, variable_map(task))
    formula = task.theory.formula
    hard, soft = len(formula.clauses) + len(task.cost_function.hard), len(task.cost_function.weights)
    clauses = f"{hard:,} hard and {soft:,} soft clauses"
    terminal.say(f"Wrote {output} ({formula.variables:,} variables, {clauses}) and {map_path}")
