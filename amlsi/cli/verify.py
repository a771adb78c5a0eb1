"""`amlsi-learn verify`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.cli.groups import OptionGroup
from amlsi.cli.live import Live, LiveOptions
from amlsi.errors import InputError

_MODEL_OUTPUT = Option("--output", "-o", metavar="FILE", help="With --map: write the model as PDDL.")


def verify(
    *,
    domain: Annotated[Path, Argument(metavar="DOMAIN", help="A PDDL domain; with --map, an outside solver's model.")],
    traces: Annotated[
        list[str] | None, Argument(metavar="[TRACE]...", help="Trace files, folders of them, or - for standard input.")
    ] = None,
    live: LiveOptions,
    seed: o.Seed = 0,
    optimal: Annotated[bool, Option("--optimal", help="Also ask MaxSAT whether a better domain exists.")] = False,
    variable_map: Annotated[Path | None, Option("--map", metavar="FILE", help="The map that `encode` wrote.")] = None,
    outputs: Annotated[o.Outputs, OptionGroup(flags={"output": _MODEL_OUTPUT})],
    options: o.VerifyOptions,
) -> None:
    """Check any domain against traces, or on a live system.

    The exit status is 1 unless the verdict is optimal or consistent. With --command, --system or --simulate it tries
    any action and resets the system again and again, so give it a copy that you can afford to change.

    \b
    Example:
      amlsi-learn verify domain.pddl logs/ --optimal
      amlsi-learn verify lending.pddl --system amlsi.examples.lending:Lending
    """
    from amlsi.cli.delivery import check_outputs, deliver, emit, finish
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.formats.pddl.writer import format_domain
    from amlsi.jobs.logs import verify_job
    from amlsi.verification.wcnf import read_model
    from amlsi.watch import Watch

    options = replace(options, verify=optimal, seed=seed)
    if bool(traces) == (live != Live()):
        raise InputError("give either traces, or a live system with --command, --system or --simulate")
    if outputs.output and not variable_map:
        raise InputError("-o goes with --map; for the verdict in a file, use --json or --report")
    if traces:
        check_outputs(outputs, [domain, variable_map, *traces])
    else:
        live.check(outputs, domain, variable_map)
    model = read_model(domain, variable_map) if variable_map else read_domain(domain, terminal.warn)
    with terminal.progress() as progress:
        watch = Watch(options.time_limit, progress)
        if traces:
            job = verify_job(model, traces, options, watch, terminal.warn)
        else:
            from amlsi.jobs.live import check_job

            with live.opened(seed) as system:
                job = check_job(model, system, live.querying, options, watch, terminal.warn)
    if outputs.output:
        emit(outputs.output, format_domain(model))
    deliver(job, options, outputs)
    finish(job)
