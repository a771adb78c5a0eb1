"""The benchmarks of logs without state, on small data of our own, and the judges that they rely on."""

import json
import shutil
from pathlib import Path
from random import Random

from amlsi.evaluation.foresight import damaged_copies
from amlsi.examples import FOLDER
from amlsi.formats.pddl.writer import format_domain, format_problem
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from tests.extensions.hidden.logs import COURIER, errors_of, town


def rows():
    return [json.loads(line) for line in Path("out/runs.jsonl").read_text().splitlines()]


def test_bench_events(run):
    Path("logs").mkdir()
    shutil.copy(FOLDER / "orders.csv", "logs")
    assert run("bench", "events", "--data", "logs", "-o", "out", "--seeds", "1").status == 0
    (row,) = rows()
    assert row["events"] == 296
    assert row["accuracy"] > 0.8


def test_bench_actions(run):
    for folder in ("trajectories/learning", "domains", "problems/learning/courier"):
        Path("gym", folder).mkdir(parents=True)
    Path("gym/domains/courier.pddl").write_text(format_domain(COURIER))
    for number in range(8):
        text = format_problem(town(4, 3, number), COURIER.signature)
        Path(f"gym/problems/learning/courier/{number}.pddl").write_text(text)
    options = ["--domains", "courier", "--seeds", "1", "--walks", "10"]
    assert run("bench", "actions", "--data", "gym", "-o", "out", *options).status == 0
    assert sorted((row["lost"], row["refusals"]) for row in rows()) == [(0, False), (0, True), (2, False), (2, True)]
    assert all(row["right"] for row in rows() if not row["lost"])


def test_a_domain_that_says_nothing_misses_every_refusal():
    assert errors_of(Domain.from_claims(COURIER.signature, COURIER.operator_named, [])) == (0, 100)


def test_a_damaged_copy_begins_no_case_of_the_log():
    log = [tuple(map(Action, names)) for names in ("abc", "acb", "abcd")]
    copies = damaged_copies(log * 20, log, Random(0))
    assert len(copies) == 60
    assert not any(case[: len(copy)] == copy for copy in copies for case in log)
