"""Writing a job's files, its summary and its exit status."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer

from amlsi import jobs
from amlsi.cli import terminal
from amlsi.cli.options import Outputs
from amlsi.cli.overwriting import check_outputs as check_outputs
from amlsi.errors import counted
from amlsi.formats.files import write_text
from amlsi.formats.pddl.writer import format_domain
from amlsi.learning.options import Options
from amlsi.report import questions
from amlsi.report.outcome import Outcome, result_data
from amlsi.report.summary import alarm_heading, alarms, remarks, verdict_reason, why_not_reached
from amlsi.watch import CutShort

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


def deliver(outcome: Outcome, options: Options, outputs: Outputs, *, print_domain: bool = True) -> None:
    """The domain comes first, so that nothing which goes wrong later can lose it."""
    if outcome.learned and (outputs.output or print_domain):
        emit(outputs.output, format_domain(outcome.domain))
    if outputs.report or outputs.automaton:
        jobs.add_automata(outcome)
    if outputs.automaton:
        from amlsi.report.dot import format_dot

        emit(outputs.automaton, format_dot(outcome.automata))
    if outputs.report:
        from amlsi.report.page import format_page

        with terminal.progress() as outcome.watch.report:
            jobs.add_standings(outcome, options)
        emit(outputs.report, format_page(outcome))
    if outputs.json:
        emit_json(outputs.json, result_data(outcome))
    if outcome.plan is None or any(outputs):
        summarise(outcome, [str(path) for path in outputs if path])
    else:  # the model was only a means to the goal
        _show_goal(outcome)
        terminal.say_facts([questions.queries(outcome.explored)] if outcome.explored else [])


def _show_goal(outcome: Outcome) -> None:
    if outcome.plan is not None:
        terminal.say(("Reached the goal", "green"), f", {counted(len(outcome.plan), 'step')} after the last reset")
    elif outcome.goal is not None:
        terminal.write(sys.stderr, ("The goal was not reached", "red"), f": {why_not_reached(outcome)}")


def summarise(outcome: Outcome, written: list[str]) -> None:
    for thought in outcome.second_thoughts:  # if the input was misread, all else follows from that
        terminal.warn(thought)
    show_alarms(outcome)
    for warning in outcome.warnings[len(outcome.second_thoughts) :]:
        terminal.warn(warning)
    _show_goal(outcome)
    if outcome.learned:
        operators = counted(len(outcome.domain.operators), "operator")
        terminal.say((f"Learned {operators}", "bold"), f" in {outcome.watch.elapsed:.2f} s")
    if written:
        terminal.say(f"Wrote {', '.join(written)}")
    if not terminal.settings.quiet:
        _answer_questions(outcome)
    if outcome.watch.cut_short and terminal.settings.quiet:
        terminal.warn(f"cut short ({outcome.watch.cut_short})")


def _answer_questions(outcome: Outcome) -> None:
    terminal.say((f"{questions.IS_IT_RIGHT} ", "bold"), questions.is_it_right(outcome))
    terminal.say_paragraph(f"{outcome.verdict}:", verdict_reason(outcome), _COLOURS.get(outcome.verdict, "red"))
    terminal.say((questions.HOW_SURE, "bold"))
    terminal.say_facts(questions.how_sure(outcome))
    missing = list(questions.what_is_missing(outcome))
    if missing or outcome.verdict.passes:
        terminal.say((questions.WHAT_IS_MISSING, "bold"), "" if missing else f" {questions.nothing_missing(outcome)}")
        terminal.say_facts(missing)
    for title, lines in remarks(outcome):
        terminal.say((f"{title}:", "bold"))
        for line in terminal.shortened(lines):
            terminal.say(f"  {line}")
    if steps := questions.what_next(outcome):
        terminal.say((questions.WHAT_NEXT, "bold"))
        for step in steps:
            terminal.say_paragraph("-", step)
    terminal.say(("For comparing domains", "bold"))
    terminal.say_facts(questions.costs(outcome))


def show_alarms(outcome: Outcome) -> None:
    """Even under --quiet, since the domain is wrong."""
    found = alarms(outcome)
    if found:
        terminal.write(sys.stderr, ("warning: ", "red"), alarm_heading(outcome))
    for finding, *details in found[:_MOST_ALARMS]:
        terminal.write(sys.stderr, (f"  {finding}", "bold"), *(f"\n    {line}" for line in details))
    if found[_MOST_ALARMS:]:
        terminal.write(sys.stderr, f"  ... and {len(found) - _MOST_ALARMS:,} more; --json lists all")


def finish(outcome: Outcome) -> None:
    if outcome.watch.cut_short is CutShort.INTERRUPTED:
        raise typer.Exit(terminal.INTERRUPTED)
    if outcome.has_failed:
        raise typer.Exit(1)
