import csv
import json
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from amlsi.evaluation.sweep import Workers, sweep
from amlsi.evaluation.tables import format_csv
from amlsi.examples import FOLDER
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from tests.evaluation.runs import Square
from tests.support import example, files_of, walks_of


def squares(folder, fates, workers=None):
    runs = [Square(number, folder, fates.get(number, "")) for number in range(6)]
    return [row.get("square") for row in sweep(runs, folder / "out", workers or Workers(), lambda _: None)]


def tries(folder):
    return [len(path.read_text()) for path in sorted(folder.glob("tries-*"))]


def test_a_sweep_survives_a_failed_run_and_tries_just_that_again(tmp_path):
    assert squares(tmp_path, {2: "raise"}) == [0, 1, None, 9, 16, 25]
    assert squares(tmp_path, {2: "raise"}) == [0, 1, 4, 9, 16, 25]
    assert tries(tmp_path) == [1, 1, 2, 1, 1, 1]


def test_a_sweep_resumes_from_a_journal_that_a_kill_tore(tmp_path):
    squares(tmp_path, {})
    journal = tmp_path / "out/runs.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:5])[:-20])
    assert squares(tmp_path, {}) == [0, 1, 4, 9, 16, 25]
    assert tries(tmp_path) == [1, 1, 1, 1, 2, 2]


def test_a_run_that_kills_its_process_fails_alone(tmp_path):
    assert squares(tmp_path, {1: "die", 3: "die!"}, Workers(jobs=2)) == [0, 1, 4, None, 16, 25]


@pytest.fixture
def data(tmp_path):
    """A folder in the layout of the paper's data."""
    domain, problem = files_of("warehouse")
    for part in ("initial_states", "instances"):
        (tmp_path / "data/store" / part).mkdir(parents=True)
        shutil.copy(problem, tmp_path / "data/store" / part)
    shutil.copy(domain, tmp_path / "data/store")
    header = "domain,preset,observed,noise,precondition_error,effect_error,syntactic_error,solved,accuracy"
    (tmp_path / "data/published.csv").write_text(f"{header}\nstore,simple,100,0,1,2,34.5,4,5\n")
    return tmp_path / "data"


def rows_of(folder):
    with Path(folder, "runs.csv").open() as file:
        return [{key: value for key, value in row.items() if key != "seconds"} for row in csv.DictReader(file)]


PART = ["--presets", "default,maxsat,simple", "--seeds", 1, "--scenarios", "100:0,25:20", "--no-planning"]


def test_a_cluster_gives_the_same_rows_and_survives_the_loss_of_a_worker(run, data, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the `cluster` extra is not installed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert squares(tmp_path, {3: "die"}, Workers(scheduler=cluster.scheduler_address)) == [0, 1, 4, 9, 16, 25]
        assert tries(tmp_path)[3] == 2
        assert (
            run("bench", "paper", "--data", data, "-o", "far", "--scheduler", cluster.scheduler_address, *PART).status
            == 0
        )
    run("bench", "paper", "--data", data, "-o", "near", "--jobs", 2, *PART)
    assert rows_of("far") == rows_of("near")


def test_bench_paper_takes_any_folder_and_shows_published_figures_beside_ours(run, data):
    status, out, _ = run("bench", "paper", "--data", data, "-o", "out", *PART)
    assert (status, len(rows_of("out"))) == (0, 6)
    assert "(34.5)" in out
    assert "| default | 2 | 2 |" in out
    assert rows_of("out")[0]["python_sat_version"]
    assert Path("out/plot.png").exists() == bool(find_spec("matplotlib"))


def test_bench_encodings_finds_one_optimum_under_all(run, data):
    assert run("bench", "encodings", "--data", data, "-o", "out", "--walks", 5).status == 0
    assert (len(rows_of("out")), len({row["optimum"] for row in rows_of("out")})) == (3, 1)


def test_bench_queries_measures_both_strategies(run, data):
    run(
        "bench",
        "queries",
        "--data",
        data,
        "-o",
        "out",
        "--seeds",
        1,
        "--scenarios",
        "100:0",
        "--budget",
        60,
        "--no-planning",
    )
    active, random = rows_of("out")
    assert int(active["errors_at_60"]) == 0 < int(random["errors_at_10"])


def test_bench_scaling_and_speed_measure_whole_processes(run, data):
    assert run("bench", "scaling", "--data", data, "-o", "a", "--factor", 1, "--log-steps", 200).status == 0
    assert [(row["steps"], row["objects"]) for row in rows_of("a") if row["axis"] == "steps"] == [("200", "21")]
    assert (
        run(
            "bench", "speed", "--data", data, "-o", "b", "--seeds", 1, "--scenarios", "100:0", "--commands", "explain"
        ).status
        == 0
    )
    assert json.loads(Path("b/runs.jsonl").read_text())["seconds"] > 0
    assert "another experiment" in run("bench", "speed", "--data", data, "-o", "a").err


def test_bench_peers_reads_amlgyms_layout(run):
    Path("gym/trajectories/learning/store").mkdir(parents=True)
    Path("gym/domains").mkdir()
    shutil.copy(FOLDER / "warehouse/domain.pddl", "gym/domains/store.pddl")
    for number, walk in enumerate(walks_of("warehouse")):
        steps = Simulator(example("warehouse")[0]).replay(walk, walk.init)
        entries = [
            f"(:state {' '.join(map(str, s))}) (:action {e.action})" for e, s in steps if type(e) is Attempt and e.ok
        ]
        Path(f"gym/trajectories/learning/store/{number}").write_text(f"(:trajectory {' '.join(entries)})")
    options = ["--data", "gym", "-o", "out", "--seeds", 1, "--scenarios", "100:10", "--no-planning"]
    assert run("bench", "peers", *options, "--methods", "amlsi").status == 0
    assert rows_of("out")[0]["exact"] == "True"


def test_text_never_becomes_a_formula_in_a_spreadsheet():
    assert format_csv([{"domain": "=cmd()", "cost": -3, "error": "@x"}]) == "domain,cost,error\n'=cmd(),-3,'@x\n"
