"""`amlsi-learn bench`: the experiments."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option, Typer

from amlsi.cli import options as o
from amlsi.cli import terminal
from amlsi.errors import InputError, counted

if TYPE_CHECKING:
    from amlsi.benchmarks.plots import Panel
    from amlsi.benchmarks.suites import Suite
    from amlsi.benchmarks.sweep import Row, Run
    from amlsi.planning.planner import Planner

app = Typer(
    help="Run an experiment. The same command resumes it.\n\n"
    "\b\nExample:\n  amlsi-learn bench paper --data data/paper -o results/ --jobs 2",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Data = Annotated[Path, Option(metavar="DIR", help="A folder of domains; docs/benchmarks.md has its layout.")]
Results = Annotated[Path, Option("--output", "-o", metavar="DIR", help="Rows, tables and a plot go here.")]
Jobs = Annotated[int, Option(metavar="N", help="Local processes.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A running Dask scheduler.")]
Domains = Annotated[str, Option(metavar="A,B", help="Only these domains.")]
Scenarios = Annotated[str, Option(metavar="SEEN:NOISE,...", help="In percent, such as 100:0,25:20.")]
Starts = Annotated[int | None, Option(metavar="N", min=1, help="Only the first N initial states.")]
Seeds = Annotated[int, Option(metavar="N", min=1, help="Seeds 0 to N-1.")]
Walks = Annotated[int, Option(metavar="N", min=1, help="Walks in each run.")]
NoPlanning = Annotated[bool, Option("--no-planning", help="Leave out the measures that need a planner.")]

_PAPER_SCENARIOS = "100:0,100:20,25:0,25:20"


def _names(listed: str) -> list[str]:
    return [name.strip() for name in listed.split(",") if name.strip()]


def _choices(what: str, listed: str, known: Iterable[str]) -> list[str]:
    from amlsi.learning.options import check_choice

    for name in _names(listed):
        check_choice(what, name, known)
    return _names(listed)


def _scenarios(listed: str) -> list[tuple[int, int]]:
    pairs = [re.fullmatch(r"(100|\d?\d):(100|\d?\d)", name) for name in _names(listed)]
    if not pairs or not all(pairs):
        raise InputError(f'--scenarios takes percentages seen and flipped, such as 100:0,25:20, not "{listed}"')
    return [(int(pair[1]), int(pair[2])) for pair in pairs if pair]


def _suites(data: Path, domains: str, *, planned: bool = False) -> list["Suite"]:
    from amlsi.benchmarks.suites import load_suites

    suites = load_suites(data, _names(domains), terminal.warn)
    if planned and (bare := [suite.name for suite in suites if not suite.problem_texts]):
        terminal.warn(f"no accuracy for {', '.join(bare)}: there are no problems in instances/")
    return suites


def _planner(path: str | None, seconds: int, cache: str | None, *, unwanted: bool, remote: bool) -> "Planner | None":
    from amlsi.planning.planner import Planner

    planner = None if unwanted else Planner(path, seconds, cache)
    if planner and not remote:
        planner.driver()
    return planner


def _check_results(folder: Path, data: Path, *programs: str | None) -> None:
    """The results may lie among the data, but no file of theirs may be a link to an input."""
    from amlsi.benchmarks.sweep import JOURNAL
    from amlsi.cli.overwriting import check_outputs

    names = (JOURNAL, "runs.csv", "tables.md", "plot.png")
    inputs = [path for path in data.rglob("*") if path.name not in names]
    # `rglob` does not enter a linked folder, and a domain's folder may well be one.
    inputs += [path for link in inputs if link.is_symlink() for path in link.rglob("*") if path.name not in names]
    inputs += [Path(program) for program in programs if program]
    check_outputs([folder / name for name in names], [path for path in inputs if path.is_file()])


def _run(
    runs: Sequence["Run"],
    folder: Path,
    workers: tuple[int, str | None],
    tables: Callable[[list["Row"]], str],
    panels: Callable[[list["Row"]], list["Panel"]] = lambda _: [],
) -> None:
    from amlsi.benchmarks.plots import draw
    from amlsi.benchmarks.sweep import Workers, sweep
    from amlsi.benchmarks.tables import format_csv
    from amlsi.formats.files import write_bytes, write_text

    with terminal.progress(log_every=10) as progress:
        rows = sweep(runs, folder, Workers(*workers), progress, terminal.warn)
    done, failed = [row for row in rows if not row["error"]], [row["error"] for row in rows if row["error"]]
    write_text(folder / "runs.csv", format_csv(rows))
    write_text(folder / "tables.md", tables(done))
    try:
        if pictures := panels(done):
            write_bytes(folder / "plot.png", draw(pictures))
    except ImportError:
        terminal.warn("no plot: run `pip install matplotlib` (the `plot` extra), then this command again")
    terminal.out(tables(done).rstrip())
    terminal.say(f"{counted(len(done), 'run')} in {folder}")
    if failed:
        terminal.warn(f"{counted(len(failed), 'run')} failed, and the same command tries again. The first: {failed[0]}")
        raise Exit(1)


@app.command()
def paper(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    presets: Annotated[
        str, Option(metavar="A,B", help="Only these presets; `maxsat` is default with that refiner.")
    ] = "",
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
    walks: Walks = 30,
    no_planning: NoPlanning = False,
    planner: o.PlannerPath = None,
    planner_limit: o.PlannerLimit = 20,
    cache: o.PlanCache = None,
    quiet: o.Quiet = False,
) -> None:
    """The paper's experiment, beside its published figures.

    \b
    Example:
      amlsi-learn bench paper --data data/paper -o results/ --presets default,paper --jobs 2
    """
    from amlsi.benchmarks.paper_runs import CONFIGURATIONS, PUBLISHED_EXPERIMENT, paper_runs
    from amlsi.benchmarks.paper_tables import paper_panels, paper_tables
    from amlsi.benchmarks.published import read_published

    suites, published = _suites(data, domains, planned=not no_planning), read_published(data, terminal.warn)
    chosen = _choices("preset", presets, CONFIGURATIONS) or PUBLISHED_EXPERIMENT
    plans = _planner(planner, planner_limit, cache, unwanted=no_planning, remote=bool(scheduler))
    runs = paper_runs(suites, chosen, _scenarios(scenarios), starts=starts, seeds=seeds, walks=walks, planner=plans)
    _check_results(output, data, planner)
    _run(runs, output, (jobs, scheduler), lambda r: paper_tables(r, published), lambda r: paper_panels(r, published))


@app.command()
def verdicts(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
    quiet: o.Quiet = False,
) -> None:
    """How often `verify` passes true domains, and fails those that lack an effect.

    \b
    Example:
      amlsi-learn bench verdicts --data data/paper -o results/
    """
    from amlsi.benchmarks.verdict_runs import VerdictRun, verdict_tables

    runs = [
        VerdictRun(suite, scenario, start, seed)
        for suite in _suites(data, domains)
        for scenario in _scenarios(scenarios)
        for start in suite.starts(starts)
        for seed in range(seeds)
    ]
    _check_results(output, data)
    _run(runs, output, (jobs, scheduler), verdict_tables)


@app.command()
def encodings(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    names: Annotated[
        str, Option("--encodings", metavar="A,B", help="Names or module:Class; else all that are installed.")
    ] = "",
    scenarios: Scenarios = "25:20",
    walks: Walks = 30,
    quiet: o.Quiet = False,
) -> None:
    """The size and speed of each encoding.

    \b
    Example:
      amlsi-learn bench encodings --data data/paper -o results/ --encodings shared,mine:Mine
    """
    from amlsi.benchmarks.encoding_runs import EncodingRun, encoding_tables
    from amlsi.encodings.registry import encoding_names, find_encoding

    chosen = [name for name in _names(names) or encoding_names() if find_encoding(name)]
    suites = _suites(data, domains)
    runs = [EncodingRun(suite, name, s, walks) for suite in suites for name in chosen for s in _scenarios(scenarios)]
    _check_results(output, data)
    _run(runs, output, (jobs, scheduler), encoding_tables)


@app.command()
def peers(
    data: Annotated[Path, Option(metavar="DIR", help="AMLGym's `benchmarks` folder, or its unpacked wheel.")],
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    peers_python: Annotated[Path | None, Option(metavar="PATH", help="The Python that has offlam and nolam.")] = None,
    methods: Annotated[str, Option(metavar="A,B", help="The learners.")] = "amlsi,offlam,nolam",
    domains: Domains = "",
    without: Annotated[
        str, Option(metavar="A,B", help="Left out, unless --domains names them.")
    ] = "floortile,sokoban,visitall",
    scenarios: Scenarios = "100:0,25:0,100:10,100:20,25:20",
    seeds: Seeds = 3,
    no_planning: NoPlanning = False,
    planner: o.PlannerPath = None,
    planner_limit: o.PlannerLimit = 5,
    cache: o.PlanCache = None,
    quiet: o.Quiet = False,
) -> None:
    """Us, OffLAM and NOLAM, side by side on AMLGym's trajectories.

    \b
    Example:
      amlsi-learn bench peers --data amlgym/ -o results/ --peers-python peers/bin/python
    """
    from amlsi.benchmarks.peer_runs import METHODS, check_peers, load_logs, peer_runs, peer_tables

    logs = load_logs(data, _names(domains), [] if domains else _names(without))
    chosen, python = _choices("method", methods, METHODS), str(peers_python.absolute()) if peers_python else None
    if not scheduler:
        check_peers(chosen, python)
    plans = _planner(planner, planner_limit, cache, unwanted=no_planning, remote=bool(scheduler))
    runs = peer_runs(logs, chosen, _scenarios(scenarios), seeds=seeds, peers_python=python, planner=plans)
    _check_results(output, data, planner, python)
    _run(runs, output, (jobs, scheduler), peer_tables)


@app.command()
def queries(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    strategies: Annotated[str, Option(metavar="A,B", help="The ways to choose queries.")] = "active,random",
    scenarios: Scenarios = "100:0,25:20",
    starts: Starts = None,
    seeds: Seeds = 3,
    budget: Annotated[
        int | None, Option(metavar="QUERIES", min=1, help="Else 200 for clean looks, 600 for others.")
    ] = None,
    no_planning: NoPlanning = False,
    planner: o.PlannerPath = None,
    planner_limit: o.PlannerLimit = 20,
    cache: o.PlanCache = None,
    quiet: o.Quiet = False,
) -> None:
    """Errors against queries, for both strategies of `explore`.

    \b
    Example:
      amlsi-learn bench queries --data data/paper -o results/
    """
    from amlsi.benchmarks.query_runs import query_panels, query_runs, query_tables
    from amlsi.exploration.exploring import STRATEGIES

    suites = _suites(data, domains, planned=not no_planning)
    chosen = _choices("strategy", strategies, STRATEGIES)
    plans = _planner(planner, planner_limit, cache, unwanted=no_planning, remote=bool(scheduler))
    runs = query_runs(suites, chosen, _scenarios(scenarios), starts=starts, seeds=seeds, budget=budget, planner=plans)
    _check_results(output, data, planner)
    _run(runs, output, (jobs, scheduler), query_tables, query_panels)


@app.command()
def scaling(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    factor: Annotated[int, Option(metavar="N", min=1, help="The most times the paper's data.")] = 10,
    log_steps: Annotated[
        int, Option(metavar="N", min=0, help="The longest closed-world log, of the first domain.")
    ] = 100_000,
    quiet: o.Quiet = False,
) -> None:
    """Time and peak memory against walks, their length, and objects.

    \b
    Example:
      amlsi-learn bench scaling --data data/paper -o results/
    """
    from amlsi.benchmarks.scaling_runs import scaling_panels, scaling_runs, scaling_tables

    runs = scaling_runs(_suites(data, domains), sorted({1, round(factor**0.5), factor}), log_steps)
    _check_results(output, data)
    _run(runs, output, (jobs, scheduler), scaling_tables, scaling_panels)


@app.command()
def speed(
    data: Data,
    output: Results,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    domains: Domains = "",
    commands: Annotated[str, Option(metavar="A,B", help="What to time.")] = "help,learn,verify,explain,paper",
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
    quiet: o.Quiet = False,
) -> None:
    """Time and peak memory of whole processes on the paper's data.

    \b
    Example:
      amlsi-learn bench speed --data data/paper -o results/ --commands learn
    """
    from amlsi.benchmarks.speed_runs import COMMANDS, SpeedRun, speed_tables

    runs = [
        SpeedRun(suite, command, scenario, start, seed)
        for suite in _suites(data, domains)
        for command in _choices("command", commands, COMMANDS)
        for scenario in _scenarios(scenarios)
        for start in suite.starts(starts)
        for seed in range(seeds)
    ]
    _check_results(output, data)
    _run(runs, output, (jobs, scheduler), speed_tables)
