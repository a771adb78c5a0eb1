"""Small parts of the paper's experiment against its published figures."""

import shutil

import pytest

from amlsi.bench.paper_runs import PaperRun
from amlsi.bench.published import SIZES
from amlsi.bench.suites import load_suites
from amlsi.bench.tables import mean_of
from tests.support import DATA, ROOT, needs_data

pytestmark = needs_data


def measured(data, domain, preset, scenario=(100, 0), seeds=1):
    suites = load_suites(data, [domain])
    runs = [
        PaperRun(suite, preset, scenario, start, seed, 30, None)
        for suite in suites
        for start in suite.starts(None)
        for seed in range(seeds)
    ]
    return [run.measure() for run in runs]


@pytest.mark.parametrize("domain", ["blocksworld", "sokoban"])
def test_starts_of_the_papers_size_give_automata_of_its_size(domain, tmp_path):
    for source in (DATA / "paper", ROOT / "tests/fixtures/paper-sized"):
        for path in (source / domain).rglob("*.pddl"):
            copy = tmp_path / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    rows, published = measured(tmp_path, domain, "generation", seeds=2), SIZES[domain]
    for key in ("objects", "actions", "atoms"):
        assert {row[key] for row in rows} == {published[key]}
    for key in ("nodes", "transitions"):
        assert mean_of(rows, key) == pytest.approx(published[key], rel=0.3)


def test_grippers_automaton_has_a_node_for_each_true_state():
    assert {(row["nodes"], row["distinct_states"]) for row in measured(DATA, "gripper", "generation")} == {(8, 8)}


@pytest.mark.parametrize(
    ("preset", "domain", "scenario", "works"),
    [
        ("paper", "blocksworld", (100, 0), True),
        ("paper", "gripper", (25, 20), True),
        ("generation", "blocksworld", (100, 0), True),
        ("generation", "blocksworld", (25, 0), False),
        ("simple", "blocksworld", (25, 0), True),
        ("simple", "blocksworld", (100, 20), False),
        ("tabu-alone", "gripper", (100, 0), True),
        ("tabu-alone", "blocksworld", (100, 0), False),
        ("no-pairwise", "gripper", (100, 0), True),
        ("no-pairwise", "sokoban", (100, 20), True),
    ],
)
def test_each_ablation_works_and_fails_where_the_paper_says(preset, domain, scenario, works):
    """The search is a random one, so most of the three starts decide."""
    assert (mean_of(measured(DATA, domain, preset, scenario), "recovered") > 0.5) == works
