"""`amlsi-learn verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import InputError


def verify(
    domain: Annotated[Path, Argument(metavar="DOMAIN", help="A PDDL domain; with --map, an outside solver's model.")],
    traces: o.Traces,
    optimal: Annotated[bool, Option("--optimal", help="Also ask MaxSAT whether a better domain exists.")] = False,
    report: o.Report = None,
    json: o.Json = None,
    automaton: o.AutomatonFile = None,
    variable_map: Annotated[Path | None, Option("--map", metavar="FILE", help="The map that `encode` wrote.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="With --map: write the model as PDDL.")
    ] = None,
    closed_world: o.ClosedWorld = False,
    encoding: o.Encoding = "shared",
    objective: o.Objective = None,
    solver: o.Solver = None,
    assume_noise: o.AssumeNoise = None,
    time_limit: o.TimeLimit = None,
    quiet: o.Quiet = False,
) -> None:
    """Check any domain against traces.

    The exit status is 1 unless the verdict is optimal or consistent.

    \b
    Example:
      amlsi-learn verify domain.pddl logs/ --optimal
    """
    from amlsi.cli.delivery import Outputs, check_outputs, deliver, emit, finish
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.formats.pddl.writer import format_domain
    from amlsi.jobs import verify_job
    from amlsi.learning.options import Options
    from amlsi.verification.wcnf import read_model
    from amlsi.watch import Watch

    options = Options.among({**locals(), "verify": optimal})
    if output and not variable_map:
        raise InputError("-o goes with --map; for the verdict in a file, use --json or --report")
    outputs = Outputs(output, json, report, automaton)
    check_outputs(outputs, [domain, variable_map, *traces])
    model = read_model(domain, variable_map) if variable_map else read_domain(domain, terminal.warn)
    with terminal.progress() as progress:
        outcome = verify_job(model, traces, options, Watch(time_limit, progress), terminal.warn)
    if output:
        emit(output, format_domain(model))
    deliver(outcome, options, outputs)
    finish(outcome)
