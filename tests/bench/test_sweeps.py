import csv
import json
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from amlsi.bench.paper_tables import paper_panels
from amlsi.bench.published import read_published
from amlsi.bench.suites import load_suites
from amlsi.bench.sweep import Workers, sweep
from amlsi.bench.tables import format_csv
from amlsi.errors import InputError
from amlsi.examples import FOLDER
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt
from amlsi.planning.planner import Answer, Status
from amlsi.planning.search import search_plan
from tests.bench.runs import Square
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


ONE_RUN = ["-o", "out", "--presets", "simple", "--seeds", 1, "--scenarios", "100:0"]


def planner_that(folder, script):
    (folder / "planner.py").write_text(f"import sys\n{script}\n")
    return ["--planner", folder / "planner.py", "--cache", folder / "cache"]


def test_a_planner_that_breaks_down_fails_the_run_which_is_tried_again(run, data, tmp_path, monkeypatch):
    """The built-in search takes over, but here it solves only the reference."""
    reference = load_suites(data)[0].domain()

    def search(domain, *arguments):
        return search_plan(domain, *arguments) if domain == reference else Answer(Status.TIMEOUT)

    monkeypatch.setattr("amlsi.planning.plans.search_plan", search)
    status, _, err = run("bench", "paper", "--data", data, *ONE_RUN, *planner_that(tmp_path, "sys.exit(32)"))
    assert (status, "the planner fails on the learned domain" in err) == (1, True)
    assert run("bench", "paper", "--data", data, *ONE_RUN, *planner_that(tmp_path, "sys.exit(12)")).status == 0
    assert [row["timeouts"] for row in rows_of("out")] == ["1"]


def test_left_out_problems_are_listed(run, data, tmp_path):
    out = run("bench", "paper", "--data", data, *ONE_RUN, *planner_that(tmp_path, "sys.exit(23)")).out
    assert "| store | 20 | 1 | problem.pddl |" in out


def test_a_failed_run_stops_counting_once_it_is_not_asked_for(run, data):
    shutil.copytree(data / "store", data / "torn")
    (data / "torn/domain.pddl").write_text("(define")
    assert run("bench", "paper", "--data", data, *ONE_RUN, "--no-planning").status == 1
    shutil.rmtree(data / "torn")
    assert run("bench", "paper", "--data", data, *ONE_RUN, "--no-planning").status == 0


def test_rows_from_other_files_or_versions_are_kept_and_pointed_out(run, data):
    command = ["bench", "paper", "--data", data, *ONE_RUN, "--no-planning"]
    second = shutil.copy(data / "store/initial_states/problem.pddl", data / "store/initial_states/second.pddl")
    assert "fresh start" not in run(*command).err + run(*command, "--starts", 1).err
    Path(second).unlink()
    assert "1 run from other files" in run(*command).err
    journal = Path("out/runs.jsonl")
    journal.write_text(journal.read_text().replace('"amlsi_version": "', '"amlsi_version": "0.'))
    assert "2 runs from another version" in run(*command).err
    assert len(rows_of("out")) == 2


def test_an_untidy_data_folder_is_read_like_a_tidy_one(data):
    (tidy,) = load_suites(data)
    shutil.copy(data / "store/domain.pddl", data / "store/instances")
    (data / "store/instances/._problem.pddl").write_bytes(b"\0\5\26\7")
    (data / "store/domain.pddl").rename(data / "store/DOMAIN.PDDL")
    shutil.copytree(data / "store", data / "half", ignore=shutil.ignore_patterns("initial_states"))
    notices = []
    assert [suite.content() for suite in load_suites(data, notify=notices.append)] == [tidy.content()]
    assert ["half is skipped" in notice for notice in notices] == [True]


def test_a_domain_without_instances_is_pointed_out(run, data, tmp_path):
    shutil.rmtree(data / "store/instances")
    assert "no accuracy for store" in run("bench", "paper", "--data", data, *ONE_RUN, *planner_that(tmp_path, "")).err


@pytest.mark.parametrize(
    "change",
    [
        str.upper,
        lambda text: text.replace(",", ", "),
        lambda text: text.replace(",", ";").replace(".", ",") + ";;\n",
        lambda text: "sep=,\nResults\n\n" + text.replace(",100,", ",100.0,").replace("34.5", "3.45E+01"),
    ],
)
def test_published_figures_may_come_from_a_spreadsheet(data, change):
    (clean,) = read_published(data)
    assert clean["syntactic_error"] == 34.5
    (data / "published.csv").write_text(change((data / "published.csv").read_text()), encoding="utf-16")
    assert read_published(data) == [clean]


@pytest.mark.parametrize("blank", ["", "N/A", "NaN"])
def test_a_measure_may_be_unpublished(data, blank):
    (data / "published.csv").write_text((data / "published.csv").read_text().replace("34.5", blank))
    (row,) = read_published(data)
    assert ("syntactic_error" in row, row["accuracy"]) == (False, 5)


@pytest.mark.parametrize(("old", "new", "message"), [("noise", "nose", ":1:1: .* lacks noise"), ("34.5", "x", ":2:1")])
def test_a_fault_in_the_published_figures_has_its_line(data, old, new, message):
    (data / "published.csv").write_text((data / "published.csv").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_published(data)


def test_the_plot_keeps_planner_limits_apart():
    row = {"domain": "Store", "preset": "paper", "observed": 100, "noise": 0, "walks": 30}
    rows = [row | {"planner_limit": 5, "accuracy": 50}, row | {"planner_limit": 20, "accuracy": 100}]
    (panel,) = paper_panels(rows, [row | {"domain": "store", "accuracy": 90}])
    assert panel.series["measured"] == {"paper, 5 s": 50, "paper, 20 s": 100}
    assert set(panel.series["published"].values()) == {90}


def test_bench_encodings_finds_one_optimum_under_all(run, data):
    assert run("bench", "encodings", "--data", data, "-o", "out", "--walks", 5).status == 0
    assert (len(rows_of("out")), len({row["optimum"] for row in rows_of("out")})) == (3, 1)


def test_bench_walks_measures_each_kind_of_log_at_three_sizes(run, data):
    assert run("bench", "walks", "--data", data, "-o", "out", "--most", 100, "--seeds", 1).status == 0
    errors = {(row["starts"], row["refusals"], row["walks"]): float(row["errors"]) for row in rows_of("out")}
    assert (len(errors), errors["True", "True", "100"]) == (12, 0)
    assert errors["True", "True", "1"] > 0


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
    assert [(row["steps"], row["objects"]) for row in rows_of("a") if row["axis"] == "steps"] == [("200", "14")]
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
    assert rows_of("out")[0]["recovered"] == "True"


def test_text_never_becomes_a_formula_in_a_spreadsheet():
    assert format_csv([{"domain": "=cmd()", "cost": -3, "error": "@x"}]) == "domain,cost,error\n'=cmd(),-3,'@x\n"
