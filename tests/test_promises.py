"""What is released stays: the public API, the command line, and one stored file of each format version.

Add to the lists and the fixtures here. Never change or remove an entry.
"""

import inspect
import json
import re
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

import amlsi
from amlsi import adapters, encodings, systems
from amlsi.bench.live_runs import live_tables
from amlsi.bench.paper_tables import paper_tables
from amlsi.bench.sweep import read_journal
from amlsi.encodings import conformance
from amlsi.examples.lending import Lending
from amlsi.examples.library import Library
from amlsi.problem.options import Needed, Options

STORED = Path(__file__).parent / "fixtures" / "format-1"
STORED_2 = STORED.with_name("format-2")

EXPORTS = {
    amlsi: "AmlsiError BlackBoxError InputError NoDomainError Result explore learn plan reach verify verify_live",
    systems: "Action Atom Observation Reply System",
    encodings: "FALSE TRUE Encoding Formula History Lit Touch",
    conformance: "check_encoding",
    adapters: "ActiveLearner GymnasiumSystem PassiveLearner UnifiedPlanningSystem",
}
PARAMETERS = {
    amlsi.learn: "traces signature progress options",
    amlsi.verify: "domain traces optimal progress options",
    amlsi.explore: "system strategy budget traces query_timeout repeats progress options",
    amlsi.reach: "system goal do budget traces query_timeout repeats progress options",
    amlsi.verify_live: "domain system budget traces query_timeout repeats seed progress options",
    amlsi.plan: "domain problem traces planner planner_limit after do",
    amlsi.Result: "pddl data notices",
    systems.Action: "name arguments",
    systems.Atom: "predicate arguments",
    systems.Observation: "true false complete line values",
    systems.Reply: "ok text",
    encodings.History: "start touches steps length",
    encodings.Touch: "adds deletes",
    encodings.Encoding: "formula",
    encodings.Encoding.values: "self history",
    encodings.Encoding.violation: "self value requires forbids",
    encodings.Encoding.successor: "self before touch",
    encodings.Formula.variable: "self",
    encodings.Formula.add: "self literals",
    encodings.Formula.any_of: "self literals",
    encodings.Formula.all_of: "self literals",
    encodings.Formula.choice: "self condition then otherwise",
    conformance.check_encoding: "encoding cases seed",
    adapters.GymnasiumSystem: "environment actions starts",
    adapters.UnifiedPlanningSystem: "simulator signature",
    adapters.PassiveLearner.learn: "self domain_path trajectory_paths",
    adapters.ActiveLearner.learn: "self simulator max_steps seed",
}
CHECK_OPTIONS = {"language", "encoding", "objective", "solver", "assume_noise", "closed_world", "time_limit"}
CHECK_OPTIONS |= {"column", "state"}


@pytest.mark.parametrize("module", EXPORTS, ids=lambda module: module.__name__)
def test_the_exports_are_pinned(module):
    assert module.__all__ == EXPORTS[module].split()
    assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("function", PARAMETERS, ids=lambda function: function.__qualname__)
def test_the_parameters_are_pinned(function):
    assert list(inspect.signature(function).parameters) == PARAMETERS[function].split()


def test_the_keyword_options_are_pinned():
    every = CHECK_OPTIONS | {"preset", "refiner", "tolerant", "seed", "verify", "known"}
    assert {field.name for field in fields(Options)} == every
    assert {field.name for field in fields(Options) if field.metadata["needed"] <= Needed.CHECKING} == CHECK_OPTIONS


@pytest.mark.parametrize("folder", [STORED, STORED_2], ids=lambda folder: folder.name)
def test_released_flags_still_exist(run, folder):
    for command, flags in json.loads((folder / "flags.json").read_text()).items():
        assert set(flags) <= set(re.findall(r"--[a-z-]+", run(*command.split(), "--help").out))


@pytest.mark.parametrize("name", ["walk.trace", "walk.csv", "walk.jsonl"])
def test_a_stored_trace_opens_whole(name):
    data = amlsi.verify(STORED / "lamps.pddl", STORED / name).data
    assert (data["accepted"], data["rejected"], data["cost"]) == ([1, 1], [2, 2], pytest.approx(4.3, abs=1.5))


def test_a_stored_result_has_no_key_that_today_lacks():
    stored = json.loads((STORED / "result.json").read_text())
    today = amlsi.learn(STORED / "walk.trace", STORED / "lamps.pddl", verify=True).data
    assert {key: type(today[key]) for key in stored} == {key: type(value) for key, value in stored.items()}
    assert today["format"] == stored["format"]


def test_a_stored_exploration_resumes(tmp_path):
    shutil.copytree(STORED / "queries", tmp_path / "queries")
    assert amlsi.explore(Library(), budget=5, traces=tmp_path / "queries").data["queries"] == 8


def test_stored_benchmark_results_open():
    (row,) = read_journal(STORED / "runs.jsonl").values()
    assert "| default | 30 | 20 | 1 | 1 | 1 | 0 | 100 | 100 |" in paper_tables([row], [])


def test_a_stored_map_reads_a_stored_model(run):
    assert run("verify", STORED / "model.txt", STORED / "walk.trace", "--map", STORED / "task.map.json").status == 0


def test_a_stored_map_with_rules_reads_a_stored_model(run):
    model, log, variable_map = (STORED_2 / name for name in ("model.txt", "log.csv", "task.map.json"))
    assert json.loads(variable_map.read_text())["format"] == 2
    assert run("verify", model, log, "--map", variable_map, "-o", "theirs.pddl").status == 0
    assert "(forall" in Path("theirs.pddl").read_text()


@pytest.mark.parametrize("name", ["numbers.trace", "numbers.jsonl", "numbers.csv"])
def test_a_stored_trace_with_numbers_opens_whole(name):
    data = amlsi.verify(STORED_2 / "tank.pddl", STORED_2 / name).data
    assert (data["verdict"], data["accepted"], data["rejected"]) == ("consistent", [1, 1], [1, 1])
    assert [(update["matches"], update["of"]) for update in data["updates"]] == [(2, 2)]


def test_a_stored_result_with_numbers_has_no_key_that_today_lacks():
    stored = json.loads((STORED_2 / "result.json").read_text())
    today = amlsi.learn(STORED_2 / "numbers.trace", STORED_2 / "tank.pddl", verify=True).data
    assert {key: type(today[key]) for key in stored} == {key: type(value) for key, value in stored.items()}
    assert stored["updates"][0].keys() <= today["updates"][0].keys()


def test_a_stored_exploration_with_numbers_resumes(tmp_path):
    shutil.copytree(STORED_2 / "queries", tmp_path / "queries")
    assert amlsi.explore(Lending(), budget=5, traces=tmp_path / "queries").data["queries"] == 12


def test_a_stored_domain_with_renamings_still_fits_its_log():
    data = amlsi.verify(STORED_2 / "renamed.pddl", STORED_2 / "renamed.csv").data
    assert (data["verdict"], data["missing_operators"]) == ("consistent", [])


def test_stored_results_of_the_live_benchmark_open():
    assert "| futures | 1 of 1 | 142 |" in live_tables(list(read_journal(STORED_2 / "runs.jsonl").values()))
