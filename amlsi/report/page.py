"""The report: one HTML page that needs nothing else."""

from collections.abc import Iterable, Iterator
from importlib.resources import files

from amlsi.errors import counted
from amlsi.formats.pddl.writer import format_domain
from amlsi.induction.automaton import Automaton
from amlsi.model.domain import Claim, Operator
from amlsi.model.trace import first_steps
from amlsi.report import questions
from amlsi.report.automaton_picture import draw_automaton
from amlsi.report.cost_picture import draw_costs
from amlsi.report.domain_picture import MARKS, draw_domain
from amlsi.report.finished_job import FinishedJob
from amlsi.report.layout import lines_of
from amlsi.report.life_cycle_picture import draw_life_cycle, shown_stages
from amlsi.report.life_cycles import life_cycles
from amlsi.report.machine_picture import draw_machine
from amlsi.report.markup import Content, Markup, tag
from amlsi.report.summary import (
    COLUMNS,
    COLUMNS_KEY,
    STANDINGS,
    STANDINGS_KEY,
    alarms,
    further_lines,
    margin_text,
    remarks,
    support_cells,
)
from amlsi.verification.explanation import Finding

_COLOURS = 8
_CLAIM_WIDTH = 42
_MOST_AUTOMATA = 12
_MOST_LINES = 200
_DRAWN_STEPS = 50_000
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_ARROW = tag(
    "svg",
    tag(
        "marker",
        tag("path", d="M0,0 L8,4 L0,8 z", fill="context-stroke"),
        id="arrow",
        refX=7,
        refY=4,
        markerWidth=8,
        markerHeight=8,
        markerUnits="userSpaceOnUse",
        orient="auto",
    ),
    class_="definitions",
    aria_hidden="true",
)


def format_page(job: FinishedJob) -> str:
    title = f"{job.domain.signature.name}: {job.verdict.rating}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", _asset("page.css")),
    )
    sections = [
        _verdict(job),
        _machines(job) or _life_cycles(job),
        _remarks(job),
        _picture(job),
        _operators(job),
        _pddl(job),
        _search(job),
        _automata(job),
    ]
    return (
        "<!doctype html>\n"
        + tag("html", head, tag("body", tag("main", sections), _ARROW, tag("script", _asset("page.js"))), lang="en")
        + "\n"
    )


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def _section(name: str, title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), *content, id=name)


def _verdict(job: FinishedJob) -> Markup:
    reason, missing = job.verdict.reason, list(questions.what_is_missing(job))
    steps = [tag("li", step) for step in questions.what_next(job)]
    badge = tag("span", job.verdict.rating.value, class_=f"badge {job.verdict.rating}")
    return tag(
        "header",
        tag("h1", badge, " ", job.domain.signature.name),
        tag("h2", questions.IS_IT_RIGHT),
        tag("p", tag("strong", questions.is_it_right(job)), f" {reason[0].upper()}{reason[1:]}."),
        _doubts(job),
        tag("h2", questions.HOW_SURE),
        _facts(questions.how_sure(job)),
        [
            tag("h2", questions.WHAT_IS_MISSING),
            _facts(missing) if missing else tag("p", questions.nothing_missing(job)),
        ]
        if missing or job.verdict.rating.passes
        else None,
        [tag("h2", questions.WHAT_NEXT), tag("ul", steps)] if steps else None,
        id="verdict",
    )


def _facts(facts: Iterable[questions.Entry]) -> Markup:
    return tag("dl", [(tag("dt", label), tag("dd", text)) for label, text in facts])


def _doubts(job: FinishedJob) -> Markup | None:
    items = [
        tag("li", tag("strong", f"Unexplained: {found}"), [[tag("br"), line] for line in details])
        for found, *details in alarms(job)
    ]
    items += [tag("li", f"Warning: {warning}") for warning in job.warnings]
    return tag("ul", items, id="doubts") if items else None


def _machines(job: FinishedJob) -> Markup | None:
    note = (
        "A box is a state, with the actions and replies that lead into it. The table has every action in every state: "
        "how it goes, and after an arrow the next state, if that is another."
    )
    figures = list(map(draw_machine, job.machines))
    return _section("machines", "State machines", tag("p", note, class_="note"), figures) if figures else None


def _life_cycles(job: FinishedJob) -> Markup | None:
    if not job.domain.signature.invented or job.domain.has_machines:
        return None
    figures = []
    for cycle in life_cycles(job.domain, list(first_steps(job.whole_log or job.task.evidence.traces, _DRAWN_STEPS))):
        stages, shown = len({*cycle.starts, *(passage.after for passage in cycle.passages)}), len(shown_stages(cycle))
        more = tag("small", f" the {shown} commonest of {stages:,} stages") if shown < stages else None
        title = tag("h3", cycle.title.capitalize(), more)
        figures.append(tag("figure", title, tag("div", draw_life_cycle(cycle), class_="scroll")))
    note = (
        "A box is a stage: a set of invented predicates that are true, which you see by pointing at it. It lists the "
        "actions that led into it, and how often; a round arrow marks those that stay in it. An action that is in "
        f"two life cycles joins their objects. Of a long log, the first {_DRAWN_STEPS:,} steps are counted."
    )
    return _section("life", "Life cycles", tag("p", note, class_="note"), figures) if figures else None


def _picture(job: FinishedJob) -> Markup:
    key = [tag("li", tag("b", sign, class_=kind), f" {meaning}") for kind, (sign, meaning) in MARKS.items()]
    note = tag("p", "A row is an operator, and a column a fact or a number. Grey ones never change.", class_="note")
    picture = tag("div", draw_domain(job.domain), class_="scroll")
    return _section("picture", "What reads and changes what", note, tag("ul", key, class_="key"), picture)


def _operators(job: FinishedJob) -> Markup:
    key = [tag("li", tag("span", name, class_=f"badge {name}"), f" {meaning}") for name, meaning in STANDINGS.items()]
    note = tag("p", STANDINGS_KEY, class_="note")
    legend = [note, tag("ul", key, class_="key"), tag("p", COLUMNS_KEY, class_="note")]
    if job.explanation is None:
        legend = [tag("p", "No evidence is shown here: that needs a finished job, and traces that some domain fits.")]
    return _section("operators", "Operators", legend, [_operator(job, operator) for operator in job.domain.operators])


def _operator(job: FinishedJob, operator: Operator) -> Markup:
    heading = tag("code", " ".join([operator.name, *(parameter.name for parameter in operator.declaration.parameters)]))
    explanation = job.explanation
    rows = [
        tag("tr", tag("td", tag("code", text)), tag("td", said)) for text, said in further_lines(job, operator.name)
    ]
    numbers = (
        tag("table", tag("tr", tag("th", "numbers"), tag("th", "evidence")), rows, class_="numbers") if rows else None
    )
    if explanation is None:
        literals = [tag("li", f"{claim.role.part} ", _claim(claim)) for claim in operator.claims]
        return tag("article", tag("h3", heading), tag("ul", literals), numbers)
    present, absent = (
        [f for f in part if f.claim.operator == operator.name]
        for part in (explanation.findings, explanation.open_absent)
    )
    runs = tag("small", f" ran {counted(explanation.executions[operator.name], 'time')}")
    summary = tag("summary", f"{counted(len(absent), 'absent literal')} that the data cannot rule out")
    doubts = tag("details", summary, _findings(absent, job.unit)) if absent else None
    return tag("article", tag("h3", heading, runs), _findings(present, job.unit), numbers, doubts)


def _claim(claim: Claim) -> Markup:
    return tag("code", "\n".join(lines_of(claim.literal, _CLAIM_WIDTH)))


def _findings(findings: list[Finding], unit: str) -> Markup:
    def rows() -> Iterator[Markup]:
        for part in ("precondition", "effect"):
            of_part = [finding for finding in findings if finding.claim.role.part == part]
            if of_part:
                yield tag("tr", [tag("th", name) for name in (f"{part}s", "standing", *COLUMNS)])
            for finding in of_part:
                badge = tag("span", finding.standing.value, class_=f"badge {finding.standing}")
                yield tag(
                    "tr",
                    tag("td", _claim(finding.claim)),
                    tag("td", badge, " ", tag("small", margin_text(finding, unit))),
                    [tag("td", cell) for cell in support_cells(finding)],
                )

    return tag("div", tag("table", rows()), class_="scroll")


def _automata(job: FinishedJob) -> Markup | None:
    if not job.automata:
        return None
    colours = {operator.name: index % _COLOURS for index, operator in enumerate(job.domain.signature.operators)}
    key = [tag("li", tag("span", class_=f"swatch c{colour}"), f" {name}") for name, colour in colours.items()]
    largest = sorted(job.automata, key=lambda automaton: -len(automaton.edges))[:_MOST_AUTOMATA]
    note = (
        "Which actions were seen to follow which. A node stands for states that behave alike, and node 0 is the start. "
        "It gives the search its first guess. Pick a node to see its transitions."
    )
    if len(job.automata) > 1:
        note += " Each start has its own."
    if len(job.automata) > len(largest):
        note += f" These are the {len(largest)} largest of {len(job.automata):,}."
    figures = [_figure(automaton, colours, shown=automaton is largest[0]) for automaton in largest]
    content = tag("summary", "Show it"), tag("p", note, class_="note"), tag("ul", key, class_="key"), figures
    return _section("automaton", "Automaton", tag("details", content))


def _figure(automaton: Automaton, colours: dict[str, int], *, shown: bool) -> Markup:
    sizes = {"node": automaton.edges, "transition": list(automaton.transitions()), "walk": automaton.traces}
    zooms = [
        tag("button", label, data_zoom=zoom) for label, zoom in (("Zoom out", "0.8"), ("Zoom in", "1.25"), ("Fit", "0"))
    ]
    finder = tag("label", "Go to node ", tag("input", type="number", min=0, max=len(automaton.edges) - 1))
    return tag(
        "details",
        tag("summary", ", ".join(counted(len(items), noun) for noun, items in sizes.items())),
        tag("div", zooms, finder, class_="tools"),
        tag("div", draw_automaton(automaton, colours), class_="canvas"),
        tag("ul", class_="transitions", aria_live="polite"),
        class_="automaton",
        open="" if shown else None,
    )


def _search(job: FinishedJob) -> Markup:
    bounds, explanation = job.checked.bounds if job.checked else None, job.explanation
    optimum = job.shown(bounds.optimum if bounds else explanation.optimum if explanation else None)
    costs = [job.task.shown(cost) for cost in job.learned.fit.history] if job.learned else []
    figures = _facts(questions.costs(job))
    if not costs:
        return _section("search", "Cost", figures)
    names = {"current": "each step", "best": "best so far"}
    names |= {} if optimum is None else {"optimum": f"MaxSAT optimum, {optimum:,.2f}"}
    key = [tag("li", tag("span", class_=f"swatch {name}"), f" {text}") for name, text in names.items()]
    way = (
        tag("summary", "How the search got there"),
        tag("ul", key, class_="key"),
        draw_costs(costs, optimum, job.unit),
    )
    return _section("search", "Cost", figures, tag("details", way))


def _remarks(job: FinishedJob) -> Markup | None:
    lists: list[Content] = []
    for title, lines in remarks(job):
        more = (
            [tag("li", f"and {len(lines) - _MOST_LINES:,} more, all in the result JSON")] if lines[_MOST_LINES:] else []
        )
        lists += [tag("h3", title), tag("ul", [tag("li", line) for line in lines[:_MOST_LINES]], more, class_="lines")]
    return _section("remarks", "To look at", lists) if lists else None


def _pddl(job: FinishedJob) -> Markup:
    return _section("pddl", "PDDL", tag("button", "Copy", id="copy"), tag("pre", format_domain(job.written)))
