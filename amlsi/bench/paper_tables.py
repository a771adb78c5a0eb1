"""The paper's three tables from our runs, with the published figures in brackets."""

from collections.abc import Sequence

from amlsi.bench.paper_runs import CONFIGURATIONS
from amlsi.bench.plots import Panel
from amlsi.bench.published import METRICS, SIZES
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, markdown, mean_of, number, scenario_name
from amlsi.systems.walks import Sampling

_CELL = ("domain", "preset", "observed", "noise")
_RUN = ("domain", "observed", "noise", "walks", "planner_limit", "start", "seed")


def _beside(ours: float | None, theirs: float | None) -> str:
    return number(ours) + ("" if theirs is None else f" ({number(theirs)})")


def _in_order(rows: Sequence[Row]) -> list[Row]:
    order = list(CONFIGURATIONS)
    return sorted(rows, key=lambda r: (order.index(r["preset"]), -r["walks"], -r["observed"], r["noise"], r["domain"]))


def _cell(row: Row) -> tuple[str, str, float, float]:
    return row["domain"].lower(), row["preset"], row["observed"], row["noise"]


def _counterparts(rows: Sequence[Row], published: Sequence[Row]) -> list[Row]:
    cells = {_cell(row) for row in rows if row["walks"] == Sampling().walks}
    return [row for row in published if _cell(row) in cells]


def paper_tables(rows: Sequence[Row], published: Sequence[Row]) -> str:
    rows = _in_order(rows)
    parts = [_overview(rows, published), _left_out(rows), _agreement(rows), _sizes(rows), _results(rows, published)]
    return "".join(parts)


def _overview(rows: Sequence[Row], published: Sequence[Row]) -> str:
    lines = []
    for (preset, walks, limit), group in grouped(rows, "preset", "walks", "planner_limit").items():
        theirs = _counterparts(group, published)
        cells = [mean_of(cell, "accuracy") for cell in grouped(group, *_CELL).values()]
        worst = _beside(
            min((c for c in cells if c is not None), default=None), min(column(theirs, "accuracy"), default=None)
        )
        counts = [len(group), *(int(sum(column(group, key))) for key in ("consistent", "recovered", "timeouts"))]
        accuracy = _beside(mean_of(group, "accuracy"), mean_of(theirs, "accuracy"))
        lines.append([preset, walks, limit or "-", *counts, accuracy, worst, number(mean_of(group, "seconds"), 2)])
    header = [
        "preset",
        "walks",
        "planner s",
        "runs",
        "fit all",
        "recovered",
        "time-outs",
        "accuracy",
        "worst cell",
        "mean s",
    ]
    return markdown("Overview (published figures in brackets)", header, lines)


def _left_out(rows: Sequence[Row]) -> str:
    """The earliest rows have only the count."""
    lines = {
        (row["domain"], row["planner_limit"], row["left_out"], row.get("left_out_problems", ""))
        for row in rows
        if row.get("left_out")
    }
    title = "Problems left out, since the reference does not solve them in the limit"
    return markdown(title, ["domain", "planner s", "count", "problems"], sorted(lines))


def _agreement(rows: Sequence[Row]) -> str:
    optima = grouped((row for row in rows if row["preset"] == "maxsat"), *_RUN)
    lines = []
    for preset in ("default", "no-induction", "oracle"):
        ours = grouped((row for row in rows if row["preset"] == preset), *_RUN)
        pairs = [(group[0], optima[run][0]) for run, group in ours.items() if run in optima]
        reached = [row["cost"] <= best["cost"] for row, best in pairs]
        clean = [row["cost"] <= best["cost"] for row, best in pairs if (row["observed"], row["noise"]) == (100, 0)]
        if reached:
            lines.append([preset, sum(reached), len(reached), sum(clean), len(clean)])
    return markdown("Tabu search against MaxSAT", ["preset", "runs at the optimum", "of", "clean runs", "of"], lines)


def _sizes(rows: Sequence[Row]) -> str:
    full = [row for row in rows if row["walks"] == Sampling().walks]
    induced = [
        {**row, "compression": row["states"] / row["nodes"]} for row in full if row["preset"] in ("default", "paper")
    ]

    def table(title: str, source: list[Row], keys: list[str]) -> str:
        lines = [
            [domain, *(_beside(mean_of(group, key), SIZES.get(domain.lower(), {}).get(key)) for key in keys)]
            for (domain,), group in sorted(grouped(source, "domain").items())
        ]
        return markdown(title, ["domain", *(key.replace("_", " ") for key in keys)], lines)

    walks = [group[0] for group in grouped(full, "domain", "start", "seed").values()]
    keys = ["objects", "actions", "atoms", "negatives", "positive_length", "negative_length", "test_length"]
    return table("Data set sizes", walks, keys) + table(
        "Automaton sizes", induced, ["states", "distinct_states", "nodes", "transitions", "compression"]
    )


def _results(rows: Sequence[Row], published: Sequence[Row]) -> str:
    tables = []
    for (walks, limit), setting in grouped(rows, "walks", "planner_limit").items():
        scenarios = list(grouped(setting, "observed", "noise"))
        for metric in reversed(METRICS):
            lines = []
            for (preset, domain), group in grouped(setting, "preset", "domain").items():
                cells = (grouped(group, "observed", "noise").get(scenario, []) for scenario in scenarios)
                figures = [_beside(mean_of(c, metric), mean_of(_counterparts(c, published), metric)) for c in cells]
                if column(group, metric):
                    lines.append([preset, domain, *figures])
            title = f"Results: {metric.replace('_', ' ')} in percent ({walks} walks, planner limit {limit} s)"
            tables.append(markdown(title, ["preset", "domain", *(scenario_name(*s) for s in scenarios)], lines))
    return "".join(tables)


def paper_panels(rows: Sequence[Row], published: Sequence[Row]) -> list[Panel]:
    metric = "accuracy" if column(rows, "accuracy") else "syntactic_error"
    panels = []
    for (observed, noise, walks), group in grouped(_in_order(rows), "observed", "noise", "walks").items():
        series: dict[str, dict[str, float]] = {"measured": {}, "published": {}}
        settings = grouped(group, "preset", "planner_limit")
        for (preset, limit), part in settings.items():
            bar = preset if sum(other == preset for other, _ in settings) == 1 else f"{preset}, {limit} s"
            for name, source in (("measured", part), ("published", _counterparts(part, published))):
                if (mean := mean_of(source, metric)) is not None:
                    series[name][bar] = mean
        title = f"{scenario_name(observed, noise)}, {walks} walks"
        panels.append(Panel(title, "", f"{metric.replace('_', ' ')} (%)", {k: v for k, v in series.items() if v}))
    return [panel for panel in panels if panel.series]
