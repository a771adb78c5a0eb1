"""Writing a job's files, its summary and its exit status."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer

from amlsi.cli import terminal
from amlsi.cli.options import Outputs
from amlsi.cli.overwriting import check_outputs as check_outputs
from amlsi.errors import counted
from amlsi.formats.files import write_text
from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.jobs import logs
from amlsi.problem.options import Options
from amlsi.report import questions
from amlsi.report.finished_job import FinishedJob
from amlsi.report.result_json import result_data
from amlsi.report.summary import alarm_heading, alarms, remarks, why_not_reached

_COLOURS = {"optimal": "green", "consistent": "green", "suboptimal": "yellow", "undecided": "yellow"}
_MOST_ALARMS = 8


def emit(path: Path | None, content: str) -> None:
    """To the file, or to standard output for None or `-`."""
    if path is None or str(path) == "-":
        sys.stdout.write(content)
        sys.stdout.flush()
    else:
        write_text(path, content)


def emit_json(path: Path | None, data: Mapping[str, Any]) -> None:
    if path is not None:
        import json

        emit(path, json.dumps(data, indent=2, ensure_ascii=False) + "\n")


def deliver(job: FinishedJob, options: Options, outputs: Outputs, *, print_domain: bool = True) -> None:
    """The domain comes first, so that nothing which goes wrong later can lose it."""
    if job.learned and (outputs.output or print_domain):
        emit(outputs.output, format_domain(job.written))
    if outputs.write_problem:
        from amlsi.jobs.situations import first_start

        emit(outputs.write_problem, format_problem(first_start(job), job.written.signature))
    if outputs.report or outputs.automaton:
        logs.add_automata(job)
    if outputs.automaton:
        from amlsi.report.dot import format_dot, format_machines

        emit(outputs.automaton, format_machines(job.machines) if job.machines else format_dot(job.automata))
    if outputs.report:
        from amlsi.report.page import format_page

        with terminal.progress() as job.watch.report:
            logs.add_standings(job, options)
        emit(outputs.report, format_page(job))
    if outputs.json:
        emit_json(outputs.json, result_data(job))
    if job.plan is None or any(outputs):
        summarise(job, [str(path) for path in outputs if path])
    else:  # the model was only a means to the goal
        for warning in job.explored.wrapper_warnings if job.explored else ():
            terminal.warn(warning)
        _show_goal(job)
        terminal.say_facts([questions.queries(job.explored)] if job.explored else [])


def _show_goal(job: FinishedJob) -> None:
    if job.plan is not None:
        terminal.say(("Reached the goal", "green"), f", {counted(len(job.plan), 'step')} after the last reset")
    elif job.goal is not None:
        terminal.write(sys.stderr, ("The goal was not reached", "red"), f": {why_not_reached(job)}")


def summarise(job: FinishedJob, written: list[str]) -> None:
    for thought in job.second_thoughts:  # if the input was misread, all else follows from that
        terminal.warn(thought)
    show_alarms(job)
    for warning in job.warnings[len(job.second_thoughts) :]:
        terminal.warn(warning)
    _show_goal(job)
    if job.learned:
        operators = counted(len(job.domain.operators), "operator")
        terminal.say((f"Learned {operators}", "bold"), f" in {job.watch.elapsed:.2f} s")
    if written:
        terminal.say(f"Wrote {', '.join(written)}")
    if not terminal.settings.quiet:
        _answer_questions(job)
    if job.watch.cut_short and terminal.settings.quiet:
        terminal.warn(f"cut short ({job.watch.cut_short})")


def _answer_questions(job: FinishedJob) -> None:
    terminal.say((f"{questions.IS_IT_RIGHT} ", "bold"), questions.is_it_right(job))
    rating, reason, _ = job.verdict
    terminal.say_paragraph(f"{rating}:", reason, _COLOURS.get(rating, "red"))
    terminal.say((questions.HOW_SURE, "bold"))
    terminal.say_facts(questions.how_sure(job))
    missing = list(questions.what_is_missing(job))
    if missing or rating.passes:
        terminal.say((questions.WHAT_IS_MISSING, "bold"), "" if missing else f" {questions.nothing_missing(job)}")
        terminal.say_facts(missing)
    for title, lines in remarks(job):
        terminal.say((f"{title}:", "bold"))
        for line in terminal.shortened(lines):
            terminal.say(f"  {line}")
    if steps := questions.what_next(job):
        terminal.say((questions.WHAT_NEXT, "bold"))
        for step in steps:
            terminal.say_paragraph("-", step)
    terminal.say(("For comparing domains", "bold"))
    terminal.say_facts(questions.costs(job))


def show_alarms(job: FinishedJob) -> None:
    """Even under --quiet, since the domain is wrong."""
    found = alarms(job)
    if found:
        terminal.write(sys.stderr, ("warning: ", "red"), alarm_heading(job))
    for finding, *details in found[:_MOST_ALARMS]:
        terminal.write(sys.stderr, (f"  {finding}", "bold"), *(f"\n    {line}" for line in details))
    if found[_MOST_ALARMS:]:
        terminal.write(sys.stderr, f"  ... and {len(found) - _MOST_ALARMS:,} more; --json lists all")


def finish(job: FinishedJob) -> None:
    if status := job.verdict.exit_status:
        raise typer.Exit(status)
