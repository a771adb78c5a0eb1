"""What the `bench` commands share: their options, and running a sweep into a folder of results."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from amlsi.cli import terminal
from amlsi.cli.options import PlannerOptions
from amlsi.errors import InputError, counted
from amlsi.problem.options import check_choice

if TYPE_CHECKING:
    from amlsi.bench.plots import Panel
    from amlsi.bench.suites import Suite
    from amlsi.bench.sweep import Row, Run
    from amlsi.model.domain import Domain
    from amlsi.planning.planner import Planner


def parse_names(listed: str) -> list[str]:
    return [name.strip() for name in listed.split(",") if name.strip()]


def parse_choices(what: str, listed: str, known: Iterable[str]) -> list[str]:
    names = parse_names(listed)
    for name in names:
        check_choice(what, name, known)
    return names


def parse_scenarios(listed: str) -> list[tuple[int, int]]:
    pairs = [re.fullmatch(r"(100|\d?\d):(100|\d?\d)", name) for name in parse_names(listed)]
    if not pairs or not all(pairs):
        raise InputError(f'--scenarios takes percentages seen and flipped, such as 100:0,25:20, not "{listed}"')
    return [(int(pair[1]), int(pair[2])) for pair in pairs if pair]


@dataclass(frozen=True)
class Sweep:
    """Where an experiment's data is, where its results go, and what runs it."""

    data: Annotated[Path, Option(metavar="DIR", help="A folder of domains; docs/benchmarks.md has its layout.")]
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Rows, tables and a plot go here.")]
    jobs: Annotated[int, Option(metavar="N", help="Local processes.")] = 1
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A running Dask scheduler.")] = None
    domains: Annotated[str, Option(metavar="A,B", help="Only these domains.")] = ""

    def suites(self, *, planned: bool = False, under: str = "paper") -> list["Suite"]:
        from amlsi.bench.suites import load_suites

        suites = load_suites(self.data, parse_names(self.domains), terminal.warn, under)
        if planned and (bare := [suite.name for suite in suites if not suite.problem_texts]):
            terminal.warn(f"no accuracy for {', '.join(bare)}: there are no problems in instances/")
        return suites

    def learners(
        self, listed: str, known: Sequence[str], peers_python: Path | None
    ) -> tuple[Sequence[str], str | None]:
        """Those that are listed, else ours and, if their Python is given, the peers. With the path of that."""
        from amlsi.bench.peer_runs import check_peers

        chosen = parse_choices("method", listed, known) or (known if peers_python else known[:1])
        python = str(peers_python.absolute()) if peers_python else None
        if not self.scheduler:
            check_peers(chosen, python)
        return chosen, python

    def run(
        self,
        runs: Sequence["Run"],
        tables: Callable[[list["Row"]], str],
        panels: Callable[[list["Row"]], list["Panel"]] = lambda _: [],
        *,
        programs: Iterable[str | None] = (),
    ) -> None:
        """Do the runs that the results lack, and write the tables. `programs` are inputs that lie outside the data."""
        from amlsi.bench.plots import draw
        from amlsi.bench.sweep import Workers, sweep
        from amlsi.bench.tables import format_csv
        from amlsi.formats.files import write_bytes, write_text

        self._check_results(programs)
        with terminal.progress(log_every=10) as progress:
            rows = sweep(runs, self.output, Workers(self.jobs, self.scheduler), progress, terminal.warn)
        done, failed = [row for row in rows if not row["error"]], [row["error"] for row in rows if row["error"]]
        write_text(self.output / "runs.csv", format_csv(rows))
        write_text(self.output / "tables.md", tables(done))
        try:
            if pictures := panels(done):
                write_bytes(self.output / "plot.png", draw(pictures))
        except ImportError:
            terminal.warn("no plot: run `pip install matplotlib` (the `plot` extra), then this command again")
        terminal.out(tables(done).rstrip())
        terminal.say(f"{counted(len(done), 'run')} in {self.output}")
        if failed:
            how_many = counted(len(failed), "run")
            terminal.warn(f"{how_many} failed, and the same command tries again. The first: {failed[0]}")
            raise Exit(1)

    def _check_results(self, programs: Iterable[str | None]) -> None:
        """The results may lie among the data, but no file of theirs may be a link to an input."""
        from amlsi.bench.sweep import JOURNAL
        from amlsi.cli.overwriting import check_outputs

        names = (JOURNAL, "runs.csv", "tables.md", "plot.png")
        inputs = [path for path in self.data.rglob("*") if path.name not in names]
        # `rglob` does not enter a linked folder, and a domain's folder may well be one.
        inputs += [path for link in inputs if link.is_symlink() for path in link.rglob("*") if path.name not in names]
        inputs += [Path(program) for program in programs if program]
        check_outputs([self.output / name for name in names], [path for path in inputs if path.is_file()])


@dataclass(frozen=True)
class PlanningFlags(PlannerOptions):
    no_planning: Annotated[bool, Option("--no-planning", help="Leave out the measures that need a planner.")] = False

    def planner_for(self, sweep: Sweep, domains: Sequence["Domain"] = ()) -> "Planner | None":
        """A missing planner is reported before any run, unless the runs are on other machines."""
        from amlsi.planning.planner import Planner

        if self.no_planning:
            return None
        planner = Planner(self.planner, self.planner_limit, self.cache)
        if not sweep.scheduler and domains:
            planner.check(*domains)
        elif not sweep.scheduler:
            planner.driver()
        return planner
