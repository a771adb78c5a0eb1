"""`amlsi-learn bench`: the experiments."""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from amlsi.bench.sweep_options import PlanningFlags, Sweep, parse_choices, parse_names, parse_scenarios
from amlsi.cli import terminal
from amlsi.cli.groups import OptionGroup, with_groups
from amlsi.errors import InputError

app = Typer(
    help="Run an experiment. The same command resumes it.\n\n"
    "\b\nExample:\n  amlsi-learn bench paper --data data/paper -o results/ --jobs 2",
    no_args_is_help=True,
    rich_markup_mode=None,
)

SweepOptions = Annotated[Sweep, OptionGroup()]
PlanningOptions = Annotated[PlanningFlags, OptionGroup()]
Scenarios = Annotated[str, Option(metavar="SEEN:NOISE,...", help="In percent, such as 100:0,25:20.")]
Starts = Annotated[int | None, Option(metavar="N", min=1, help="Only the first N initial states.")]
Seeds = Annotated[int, Option(metavar="N", min=1, help="Seeds 0 to N-1.")]
Walks = Annotated[int, Option(metavar="N", min=1, help="Walks in each run.")]
PeersPython = Annotated[Path | None, Option(metavar="PATH", help="The Python that has the peers.")]

_PAPER_SCENARIOS = "100:0,100:20,25:0,25:20"
_AMLGYM_DATA = Option(metavar="DIR", help="AMLGym's `benchmarks` folder, or its unpacked wheel.")
_MACHINE_DATA = Option(metavar="DIR", help="A folder of Mealy machines, as DOT files.")
_EVENT_DATA = Option(metavar="DIR", help="A folder of event logs, as XES or CSV.")


def _bench(command: Callable[..., None]) -> Callable[..., None]:
    return app.command()(with_groups(command))


@_bench
def paper(
    *,
    sweep: SweepOptions,
    presets: Annotated[
        str, Option(metavar="A,B", help="Only these presets; `maxsat` and `oracle` are default with that refiner.")
    ] = "",
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
    walks: Walks = 30,
    planning: PlanningOptions,
) -> None:
    """The paper's experiment, beside its published figures.

    \b
    Example:
      amlsi-learn bench paper --data data/paper -o results/ --presets default,paper --jobs 2
    """
    from amlsi.bench.paper_runs import CONFIGURATIONS, PUBLISHED_EXPERIMENT, PaperRun
    from amlsi.bench.paper_tables import paper_panels, paper_tables
    from amlsi.bench.published import read_published

    suites = sweep.suites(planned=not planning.no_planning)
    published = read_published(sweep.data, terminal.warn)
    planner = planning.planner_for(sweep)
    runs = [
        PaperRun(suite, preset, scenario, start, seed, walks, planner)
        for preset in parse_choices("preset", presets, CONFIGURATIONS) or PUBLISHED_EXPERIMENT
        for seed in range(seeds)
        for scenario in parse_scenarios(scenarios)
        for start in max((suite.starts(starts) for suite in suites), key=len)
        for suite in suites  # they vary fastest, so that two workers seldom wait for the same plan
        if start in suite.starts(starts)
    ]
    sweep.run(
        runs, lambda r: paper_tables(r, published), lambda r: paper_panels(r, published), programs=[planning.planner]
    )


@_bench
def rules(
    *,
    sweep: SweepOptions,
    presets: Annotated[str, Option(metavar="A,B", help="default, no-induction, or both.")] = "default",
    scenarios: Scenarios = "100:0,100:10,50:0,50:10",
    seeds: Seeds = 3,
    walks: Walks = 30,
    verify: Annotated[bool, Option("--verify", help="Also say whether tabu search found the MaxSAT optimum.")] = False,
    planning: PlanningOptions,
) -> None:
    """Domains with conditional effects and quantifiers, judged by behaviour.

    \b
    Example:
      amlsi-learn bench rules --data data/adl -o results/ --no-planning
    """
    from amlsi.bench.rule_runs import PRESETS, RuleRun, rule_tables

    suites = sweep.suites(planned=not planning.no_planning, under="adl")
    planner = planning.planner_for(sweep)
    runs = [
        RuleRun(suite, preset, scenario, seed, walks, verify, planner)
        for preset in parse_choices("preset", presets, PRESETS) or PRESETS[:1]
        for seed in range(seeds)
        for scenario in parse_scenarios(scenarios)
        for suite in suites
    ]
    sweep.run(runs, rule_tables, programs=[planning.planner])


@_bench
def numbers(
    *,
    sweep: SweepOptions,
    methods: Annotated[str, Option(metavar="A,B", help="amlsi, nsam, or both; both if --peers-python is given.")] = "",
    peers_python: PeersPython = None,
    scenarios: Scenarios = "100:0,100:10,50:0,50:10",
    gauge: Annotated[float, Option(metavar="PERCENT", min=0, max=100, help="An error on every reading.")] = 0,
    seeds: Seeds = 3,
    walks: Walks = 30,
    planning: PlanningOptions,
) -> None:
    """Domains with numbers, judged by behaviour. N-SAM gets the same walks, where they are clean and complete.

    \b
    Example:
      amlsi-learn bench numbers --data data/numeric -o results/ --no-planning
    """
    from amlsi.bench.number_runs import METHODS, NumberRun, number_tables

    chosen, python = sweep.learners(methods, METHODS, peers_python)
    suites = sweep.suites(planned=not planning.no_planning, under="numeric")
    planner = planning.planner_for(sweep, [suite.domain() for suite in suites])
    runs = [
        NumberRun(suite, method, scenario, gauge, seed, walks, python, planner)
        for suite in suites
        for method in chosen
        for scenario in parse_scenarios(scenarios)
        for seed in range(seeds)
        if method == "amlsi" or (scenario, gauge) == ((100, 0), 0)
    ]
    sweep.run(runs, number_tables, programs=[planning.planner, python])


@_bench
def walks(
    *,
    sweep: SweepOptions,
    most: Annotated[int, Option(metavar="N", min=100, help="The most walks. A tenth and a hundredth go first.")] = 3000,
    scenarios: Scenarios = "100:5",
    seeds: Seeds = 3,
    time_limit: Annotated[float, Option(metavar="SECONDS", min=0, help="For each run of the learner.")] = 600,
) -> None:
    """Errors against the number of short, noisy walks, with and without known starts and refusals.

    \b
    Example:
      amlsi-learn bench walks --data data/adl -o results/ --domains briefcase
    """
    from amlsi.bench.walk_runs import WalkRun, walk_tables

    runs = [
        WalkRun(suite, scenario, has_starts, has_refusals, count, seed, time_limit)
        for suite in sweep.suites()
        for scenario in parse_scenarios(scenarios)
        for seed in range(seeds)
        for count in (most // 100, most // 10, most)
        for has_starts in (False, True)
        for has_refusals in (False, True)
    ]
    sweep.run(runs, walk_tables)


@_bench
def verdicts(
    *,
    sweep: SweepOptions,
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
) -> None:
    """How often `verify` passes true domains, and fails those that lack an effect.

    \b
    Example:
      amlsi-learn bench verdicts --data data/paper -o results/
    """
    from amlsi.bench.verdict_runs import VerdictRun, verdict_tables

    runs = [
        VerdictRun(suite, scenario, start, seed)
        for suite in sweep.suites()
        for scenario in parse_scenarios(scenarios)
        for start in suite.starts(starts)
        for seed in range(seeds)
    ]
    sweep.run(runs, verdict_tables)


@_bench
def encodings(
    *,
    sweep: SweepOptions,
    names: Annotated[
        str, Option("--encodings", metavar="A,B", help="Names or module:Class; else all that are installed.")
    ] = "",
    scenarios: Scenarios = "25:20",
    walks: Walks = 30,
) -> None:
    """The size and speed of each encoding.

    \b
    Example:
      amlsi-learn bench encodings --data data/paper -o results/ --encodings shared,mine:Mine
    """
    from amlsi.bench.encoding_runs import EncodingRun, encoding_tables
    from amlsi.encodings.registry import encoding_names, find_encoding

    chosen = [name for name in parse_names(names) or encoding_names() if find_encoding(name)]
    suites = sweep.suites()
    runs = [
        EncodingRun(suite, name, s, walks) for suite in suites for name in chosen for s in parse_scenarios(scenarios)
    ]
    sweep.run(runs, encoding_tables)


@_bench
def peers(
    *,
    sweep: Annotated[Sweep, OptionGroup(flags={"data": _AMLGYM_DATA})],
    peers_python: PeersPython = None,
    methods: Annotated[str, Option(metavar="A,B", help="The learners.")] = "amlsi,offlam,nolam",
    without: Annotated[
        str, Option(metavar="A,B", help="Left out, unless --domains names them.")
    ] = "floortile,sokoban,visitall",
    scenarios: Scenarios = "100:0,25:0,100:10,100:20,25:20",
    seeds: Seeds = 3,
    planning: Annotated[PlanningFlags, OptionGroup(defaults={"planner_limit": 5})],
) -> None:
    """Us, OffLAM and NOLAM, side by side on AMLGym's trajectories.

    \b
    Example:
      amlsi-learn bench peers --data amlgym/ -o results/ --peers-python peers/bin/python
    """
    from amlsi.bench.peer_runs import METHODS, PeerRun, load_logs, peer_tables

    logs = load_logs(sweep.data, parse_names(sweep.domains), [] if sweep.domains else parse_names(without))
    chosen, python = sweep.learners(methods, METHODS, peers_python)
    planner = planning.planner_for(sweep)
    runs = [
        PeerRun(own.suite, own, method, scenario, seed, python, planner if seed == 0 else None)
        for seed in range(seeds)
        for scenario in parse_scenarios(scenarios)
        for own in logs
        for method in chosen  # in turns, so that a change in the machine's speed hits all alike
        if method != "offlam" or not scenario[1]  # it assumes that there is no noise
    ]
    sweep.run(runs, peer_tables, programs=[planning.planner, python])


@_bench
def actions(
    *,
    sweep: Annotated[Sweep, OptionGroup(flags={"data": _AMLGYM_DATA})],
    lost: Annotated[int, Option(metavar="PERCENT", min=0, max=50, help="Rows lost, in a second set of runs.")] = 2,
    seeds: Seeds = 3,
    walks: Walks = 30,
) -> None:
    """Logs of actions alone, with and without refusals, judged by the attempts that the domain foresees.

    \b
    Example:
      amlsi-learn bench actions --data amlgym/ -o results/
    """
    from amlsi.bench.action_runs import ActionRun, action_tables, load_action_suites

    runs = [
        ActionRun(suite, has_refusals, share, walks, seed)
        for suite in load_action_suites(sweep.data, parse_names(sweep.domains))
        for share in sorted({0, lost})
        for has_refusals in (True, False)
        for seed in range(seeds)
    ]
    sweep.run(runs, action_tables)


@_bench
def events(
    *,
    sweep: Annotated[Sweep, OptionGroup(flags={"data": _EVENT_DATA})],
    methods: Annotated[str, Option(metavar="A,B", help="amlsi, pm4py, or both; both if --peers-python is given.")] = "",
    peers_python: PeersPython = None,
    seeds: Seeds = 3,
) -> None:
    """Event logs: us, pm4py's inductive miner, and pairs of activities, on cases that are kept back.

    \b
    Example:
      amlsi-learn bench events --data data/events -o results/ --peers-python peers/bin/python
    """
    from amlsi.bench.event_runs import METHODS, EventRun, event_tables, load_event_logs

    chosen, python = sweep.learners(methods, METHODS, peers_python)
    logs = load_event_logs(sweep.data, parse_names(sweep.domains))
    runs = [EventRun(log, method, seed, python) for log in logs for seed in range(seeds) for method in chosen]
    sweep.run(runs, event_tables, programs=[python])


@_bench
def protocols(
    *,
    sweep: Annotated[Sweep, OptionGroup(flags={"data": _MACHINE_DATA})],
    methods: Annotated[str, Option(metavar="A,B", help="amlsi, aalpy, or both.")] = "amlsi,aalpy",
    seeds: Seeds = 3,
) -> None:
    """Hidden state: the bundled systems that have some, and Mealy machines beside AALpy's L#.

    \b
    Example:
      amlsi-learn bench protocols --data data/protocols -o results/ --seeds 10 --jobs 2
    """
    from amlsi.bench.mealy_files import load_machines
    from amlsi.bench.protocol_runs import METHODS, SYSTEMS, HiddenStateRun, MachineRun, protocol_tables
    from amlsi.bench.suites import chosen

    machines, learners = load_machines(sweep.data), parse_choices("method", methods, METHODS)
    names = chosen([*SYSTEMS, *machines], parse_names(sweep.domains))
    systems = [HiddenStateRun(name, seed) for name in names if name in SYSTEMS for seed in range(seeds)]
    others = product((machines[name] for name in names if name in machines), learners, range(seeds))
    sweep.run([*(systems if "amlsi" in learners else ()), *(MachineRun(*run) for run in others)], protocol_tables)


@_bench
def queries(
    *,
    sweep: SweepOptions,
    strategies: Annotated[str, Option(metavar="A,B", help="The ways to choose queries.")] = "active,random",
    scenarios: Scenarios = "100:0,25:20",
    starts: Starts = None,
    seeds: Seeds = 3,
    budget: Annotated[
        int | None, Option(metavar="QUERIES", min=1, help="Else 200 for clean observations, 600 for others.")
    ] = None,
    methods: Annotated[str, Option(metavar="A,B", help="amlsi, olam, or both; both if --peers-python is given.")] = "",
    peers_python: PeersPython = None,
    peer_limit: Annotated[int, Option(metavar="SECONDS", min=1, help="OLAM's time for each domain.")] = 300,
    planning: PlanningOptions,
) -> None:
    """Errors against queries: for both strategies of `explore`, or on AMLGym's data for us and OLAM.

    \b
    Example:
      amlsi-learn bench queries --data data/paper -o results/
    """
    from amlsi.bench.olam_runs import METHODS, ActiveRun, active_tables
    from amlsi.bench.peer_runs import amlgym_root, load_learning_problems
    from amlsi.bench.query_runs import CHECKPOINTS, CLEAN, CLEAN_BUDGET, QueryRun, query_panels, query_tables
    from amlsi.exploration.exploring import STRATEGIES

    if root := amlgym_root(sweep.data):
        learners, python = sweep.learners(methods, METHODS, peers_python)
        beside_olam = [
            ActiveRun(suite, method, seed, python, peer_limit)
            for suite in load_learning_problems(root, parse_names(sweep.domains))
            for method in learners
            for seed in range(seeds if method == "amlsi" else 1)  # OLAM takes no seed
        ]
        sweep.run(beside_olam, active_tables, programs=[python])
        return
    if methods or peers_python:
        raise InputError("OLAM runs on AMLGym's domains; give its `benchmarks` folder as --data")
    suites = sweep.suites(planned=not planning.no_planning)
    planner = planning.planner_for(sweep)
    runs: list[QueryRun] = []
    for strategy, scenario in product(parse_choices("strategy", strategies, STRATEGIES), parse_scenarios(scenarios)):
        most = budget or (CLEAN_BUDGET if scenario == CLEAN else CHECKPOINTS[-1])
        own = planner if scenario == CLEAN and strategy == "active" else None
        for seed, suite in product(range(seeds), suites):
            runs += [QueryRun(suite, strategy, scenario, start, seed, most, own) for start in suite.starts(starts)]
    sweep.run(runs, query_tables, query_panels, programs=[planning.planner])


@_bench
def live(
    *,
    sweep: SweepOptions,
    parts: Annotated[str, Option(metavar="A,B", help="These, or `wrappers`.")] = "systems,reach,changes,known",
    seeds: Seeds = 1,
) -> None:
    """Learning real systems, reaching goals, catching changes, and starting from a known domain.

    \b
    Example:
      amlsi-learn bench live --data data/adl -o results/ --parts reach
    """
    from amlsi.bench.live_runs import PARTS, SYSTEMS, SimulatedRun, SystemRun, live_tables
    from amlsi.bench.suites import chosen
    from amlsi.bench.wrapper_runs import WRAPPERS, WrapperRun

    runs: list[SystemRun | WrapperRun | SimulatedRun] = []
    for part in parse_choices("part", parts, PARTS):
        if part == "systems":
            names = chosen(list(SYSTEMS), parse_names(sweep.domains))
            runs += [SystemRun(name, seed) for seed in range(seeds) for name in names]
        elif part == "wrappers":
            names = chosen(list(WRAPPERS), parse_names(sweep.domains))
            runs += [WrapperRun(name, seed) for seed in range(seeds) for name in names]
        else:
            runs += [SimulatedRun(part, suite, seed) for suite in sweep.suites() for seed in range(seeds)]
    sweep.run(runs, live_tables)


@_bench
def scaling(
    *,
    sweep: SweepOptions,
    factor: Annotated[int, Option(metavar="N", min=1, help="The most times the paper's data.")] = 10,
    log_steps: Annotated[
        int, Option(metavar="N", min=0, help="The longest closed-world log, of the first domain.")
    ] = 100_000,
    axes: Annotated[str, Option(metavar="A,B", help="What grows.")] = "walks,length,objects,steps,csv,rules,numbers",
) -> None:
    """Time and peak memory against walks, their length, objects, and the steps of long logs.

    \b
    Example:
      amlsi-learn bench scaling --data data/paper -o results/
    """
    from amlsi.bench.scaling_runs import AXES, scaling_panels, scaling_runs, scaling_tables

    runs = scaling_runs(sweep.suites(), sorted({1, round(factor**0.5), factor}), log_steps)
    chosen = parse_choices("axis", axes, AXES)
    sweep.run([run for run in runs if run.axis in chosen], scaling_tables, scaling_panels)


@_bench
def speed(
    *,
    sweep: SweepOptions,
    commands: Annotated[str, Option(metavar="A,B", help="What to time.")] = "help,learn,verify,explain,paper",
    scenarios: Scenarios = _PAPER_SCENARIOS,
    starts: Starts = None,
    seeds: Seeds = 5,
) -> None:
    """Time and peak memory of whole processes on the paper's data.

    \b
    Example:
      amlsi-learn bench speed --data data/paper -o results/ --commands learn
    """
    from amlsi.bench.speed_runs import COMMANDS, SpeedRun, speed_tables

    runs = [
        SpeedRun(suite, command, scenario, start, seed)
        for suite in sweep.suites()
        for command in parse_choices("command", commands, COMMANDS)
        for scenario in parse_scenarios(scenarios)
        for start in suite.starts(starts)
        for seed in range(seeds)
    ]
    sweep.run(runs, speed_tables)
