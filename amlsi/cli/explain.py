"""`amlsi-learn explain`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import INTERRUPTED, counted

if TYPE_CHECKING:
    from amlsi.report.finished_job import FinishedJob
    from amlsi.verification.explanation import Explanation

_STYLES = {"forced": "green", "preferred": "blue", "open": "yellow", "undecided": "yellow", "doubtful": "red"}
_WIDEST = 44


def explain(
    *,
    domain: o.DomainFile,
    traces: o.Traces,
    action: Annotated[str | None, Option(metavar="NAME", help="Explain only this action.")] = None,
    json: o.Json = None,
    options: o.ExplainOptions,
) -> None:
    """Say which literals the data forces, prefers, or leaves open.

    \b
    Example:
      amlsi-learn explain domain.pddl logs/ --action withdraw
    """
    from amlsi.cli.delivery import check_outputs, emit_json, show_alarms
    from amlsi.formats.pddl.reader import read_domain
    from amlsi.jobs.logs import explain_job
    from amlsi.report.result_json import result_data
    from amlsi.report.summary import COLUMNS_KEY, STANDINGS, STANDINGS_KEY
    from amlsi.watch import CutShort, Watch

    check_outputs([json], [domain, *traces])
    model = read_domain(domain, terminal.warn)
    with terminal.progress() as progress:
        job = explain_job(
            model, traces, action and action.lower(), options, Watch(options.time_limit, progress), terminal.warn
        )
    assert job.explanation is not None
    emit_json(json, result_data(job))
    if str(json) != "-":
        _show(job, job.explanation)
    terminal.say((STANDINGS_KEY, "dim"))
    terminal.say_facts([*STANDINGS.items(), ("counts", COLUMNS_KEY)])
    show_alarms(job)
    if job.domain.missing:
        terminal.warn(f"the domain lacks {', '.join(job.domain.missing)}, which the traces never execute")
    if job.verdict.rating == "inconsistent":
        terminal.warn("the domain gets some attempts wrong; `amlsi-learn verify` shows which")
    if job.watch.cut_short:
        terminal.warn(f"cut short ({job.watch.cut_short}): some standings are undecided, or margins only bounds")
    if job.watch.cut_short is CutShort.INTERRUPTED:
        raise Exit(INTERRUPTED)


def _show(job: "FinishedJob", explanation: "Explanation") -> None:
    from amlsi.report.layout import lines_of
    from amlsi.report.summary import COLUMNS, further_lines, margin_text, support_cells

    lines = {finding.claim: lines_of(finding.claim.literal, _WIDEST) for finding in explanation.findings}
    width = max((len(line) for text in lines.values() for line in text), default=0)
    for name, runs in explanation.executions.items():
        terminal.out((name, "bold"), f" ran {counted(runs, 'time')}")
        terminal.out((f"  {'':<{width + 13}} {'standing':<10}{'margin':>19}{_cells(COLUMNS)}", "dim"))
        for finding in explanation.findings:
            claim = finding.claim
            if claim.operator == name:
                standing = f"{finding.standing:<10}", _STYLES[finding.standing]
                terminal.out(
                    f"  {claim.role.part:<13}{lines[claim][0]:<{width}} ",
                    standing,
                    f"{margin_text(finding, job.unit):>19}",
                    _cells(support_cells(finding)),
                )
                for line in lines[claim][1:]:
                    terminal.out(f"  {'':<13}{line}")
        for text, evidence in further_lines(job, name):
            terminal.out(f"  {'number':<13}{text}\n  {'':<15}", (evidence, "dim"))
        for part in ("precondition", "effect"):
            claims = (finding.claim for finding in explanation.open_absent)
            if absent := [str(claim.literal) for claim in claims if (claim.operator, claim.role.part) == (name, part)]:
                terminal.out((f"  absent but open {part}s: ", "yellow"), " ".join(absent))
        terminal.out("")


def _cells(texts: Iterable[str]) -> str:
    return "".join(f"{text:>10}" for text in texts)
