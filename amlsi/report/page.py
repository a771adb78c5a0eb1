"""The report: one HTML page that needs nothing else."""

from collections.abc import Iterator
from importlib.resources import files

from amlsi.errors import counted
from amlsi.formats.pddl.writer import format_domain
from amlsi.induction.automaton import Automaton
from amlsi.model.domain import Claim, Operator
from amlsi.report.automaton_picture import draw_automaton
from amlsi.report.cost_picture import draw_costs
from amlsi.report.layout import lines_of
from amlsi.report.markup import Content, Markup, tag
from amlsi.report.outcome import Outcome
from amlsi.report.summary import alarms, facts, margin_text, numeric_lines, remarks, verdict_reason
from amlsi.verification.explanation import Finding

_COLOURS = 8
_CLAIM_WIDTH = 42
_MOST_AUTOMATA = 12
_MOST_LINES = 200
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_STANDINGS = {
    "forced": "no domain without it fits the sequences",
    "preferred": "the best domain without it is worse by the margin",
    "open": "the data cannot tell",
}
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


def format_page(outcome: Outcome) -> str:
    title = f"{outcome.domain.signature.name}: {outcome.verdict}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", _asset("page.css")),
    )
    sections = [
        _verdict(outcome),
        _operators(outcome),
        _automata(outcome),
        _search(outcome),
        _remarks(outcome),
        _pddl(outcome),
    ]
    return (
        "<!doctype html>\n"
        + tag("html", head, tag("body", tag("main", sections), tag("script", _asset("page.js"))), lang="en")
        + "\n"
    )


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def _section(name: str, title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), *content, id=name)


def _verdict(outcome: Outcome) -> Markup:
    reason = verdict_reason(outcome)
    return tag(
        "header",
        tag(
            "h1",
            tag("span", outcome.verdict.value, class_=f"badge {outcome.verdict}"),
            " ",
            outcome.domain.signature.name,
        ),
        tag(
            "p",
            f"{reason[0].upper()}{reason[1:]}. ",
            [[tag("a", t, href="#remarks"), ". "] for t, _ in remarks(outcome)],
        ),
        _doubts(outcome),
        tag("dl", [tag("div", tag("dt", label), tag("dd", value)) for label, value in facts(outcome)]),
        id="verdict",
    )


def _doubts(outcome: Outcome) -> Markup | None:
    items = [
        tag("li", tag("strong", f"Unexplained: {found}"), [[tag("br"), line] for line in details])
        for found, *details in alarms(outcome)
    ]
    items += [tag("li", f"Warning: {warning}") for warning in outcome.warnings]
    return tag("ul", items, id="doubts") if items else None


def _operators(outcome: Outcome) -> Markup:
    key = [tag("li", tag("span", name, class_=f"badge {name}"), f" {meaning}") for name, meaning in _STANDINGS.items()]
    counts = (
        "For and against count the observations before each execution (after it, for an effect). "
        "Refusals counts those that only this precondition explains."
    )
    legend = [tag("ul", key, class_="key"), tag("p", counts, class_="note")]
    if outcome.explanation is None:
        legend = [
            tag("p", "The literals have no standing here: that needs a finished job, and traces that some domain fits.")
        ]
    return _section(
        "operators", "Operators", legend, [_operator(outcome, operator) for operator in outcome.domain.operators]
    )


def _operator(outcome: Outcome, operator: Operator) -> Markup:
    heading = tag("code", " ".join([operator.name, *(parameter.name for parameter in operator.declaration.parameters)]))
    explanation = outcome.explanation
    rows = [tag("tr", tag("td", tag("code", text)), tag("td", said)) for text, said in numeric_lines(outcome, operator)]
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
    doubts = tag("details", summary, _findings(absent, outcome.unit)) if absent else None
    return tag("article", tag("h3", heading, runs), _findings(present, outcome.unit), numbers, doubts)


def _claim(claim: Claim) -> Markup:
    return tag("code", "\n".join(lines_of(claim.literal, _CLAIM_WIDTH)))


def _findings(findings: list[Finding], unit: str) -> Markup:
    def rows() -> Iterator[Markup]:
        for part in ("precondition", "effect"):
            of_part = [finding for finding in findings if finding.claim.role.part == part]
            if of_part:
                yield tag("tr", [tag("th", name) for name in (f"{part}s", "standing", "for", "against", "refusals")])
            for finding in of_part:
                badge = tag("span", finding.standing.value, class_=f"badge {finding.standing}")
                yield tag(
                    "tr",
                    tag("td", _claim(finding.claim)),
                    tag("td", badge, " ", tag("small", margin_text(finding, unit))),
                    [tag("td", f"{count:,}") for count in finding.support[:2]],
                    tag("td", "" if finding.claim.role.is_effect else f"{finding.support.refusals:,}"),
                )

    return tag("div", tag("table", rows()), class_="scroll")


def _automata(outcome: Outcome) -> Markup | None:
    if not outcome.automata:
        return None
    colours = {operator.name: index % _COLOURS for index, operator in enumerate(outcome.domain.signature.operators)}
    key = [tag("li", tag("span", class_=f"swatch c{colour}"), f" {name}") for name, colour in colours.items()]
    largest = sorted(outcome.automata, key=lambda automaton: -len(automaton.edges))[:_MOST_AUTOMATA]
    note = "RPNI's automaton of the action sequences, with node 0 as the start. Pick a node to see its transitions."
    if len(outcome.automata) > 1:
        note += " Each start has its own."
    if len(outcome.automata) > len(largest):
        note += f" These are the {len(largest)} largest of {len(outcome.automata):,}."
    figures = [_figure(automaton, colours, shown=automaton is largest[0]) for automaton in largest]
    return _section(
        "automaton", "Automaton", tag("p", note, class_="note"), tag("ul", key, class_="key"), _ARROW, figures
    )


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


def _search(outcome: Outcome) -> Markup:
    bounds, explanation = outcome.checked.bounds if outcome.checked else None, outcome.explanation
    optimum = outcome.shown(bounds.optimum if bounds else explanation.optimum if explanation else None)
    costs = [outcome.task.shown(cost) for cost in outcome.learned.fit.history] if outcome.learned else []
    if not costs:
        against = "The optimum is not known." if optimum is None else f"The MaxSAT optimum is {optimum:,.2f}."
        return _section("search", "Cost", tag("p", f"This domain costs {outcome.cost:,.2f} {outcome.unit}. {against}"))
    names = {"current": "each step", "best": "best so far"}
    names |= {} if optimum is None else {"optimum": f"MaxSAT optimum, {optimum:,.2f}"}
    key = [tag("li", tag("span", class_=f"swatch {name}"), f" {text}") for name, text in names.items()]
    return _section("search", "Search", tag("ul", key, class_="key"), draw_costs(costs, optimum, outcome.unit))


def _remarks(outcome: Outcome) -> Markup:
    lists: list[Content] = []
    for title, lines in remarks(outcome):
        more = (
            [tag("li", f"and {len(lines) - _MOST_LINES:,} more, all in the result JSON")] if lines[_MOST_LINES:] else []
        )
        lists += [tag("h3", title), tag("ul", [tag("li", line) for line in lines[:_MOST_LINES]], more, class_="lines")]
    return _section("remarks", "Lines to look at", lists or tag("p", "No line was overruled or contradicted."))


def _pddl(outcome: Outcome) -> Markup:
    return _section("pddl", "PDDL", tag("button", "Copy", id="copy"), tag("pre", format_domain(outcome.domain)))
