"""The commands and the formats, on data with numbers."""

import json
import shutil
from importlib.util import find_spec
from pathlib import Path
from random import Random

import pytest

import amlsi
from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.planning.planner import Planner, Status
from amlsi.planning.validation import plan_fault
from tests.support import files_of, needs_planner

DOMAIN, PROBLEM = files_of("deliveries")
needs_enhsp = pytest.mark.skipif(
    not (find_spec("up_enhsp") and shutil.which("java")), reason="the `numeric` extra or Java is not installed"
)
STEPS = {"deposit": 1250.5, "withdraw": -1000.25}


def account():
    """Rows of a number, an action, its outcome and the balance before it."""
    random, balance = Random(0), 0.0
    for number in range(120):
        action = random.choice(["deposit", "withdraw", "withdraw"])
        ok = balance + STEPS[action] >= 0
        yield number, action, ok, balance
        balance += ok * STEPS[action]


def assert_is_the_account(pddl):
    assert "(:functions (balance))" in " ".join(pddl.split()).replace("( ", "(")
    for part in ("(increase (balance) 1250.5)", "(decrease (balance) 1000.25)", "(>= (balance) 1000.25)"):
        assert part in pddl


@pytest.mark.parametrize(
    "spell",
    [
        "{}".format,
        "{:,.2f}".format,
        lambda n: f"{n:.2f}".replace(".", ","),
        lambda n: f"{n:_.2f}".replace(".", ",").replace("_", "."),
    ],
    ids=["plain", "thousands", "decimal comma", "both"],
)
def test_a_column_of_numbers_is_a_function_and_ids_and_times_are_not(run, spell):
    rows = [
        f"{n + 1};{7000 + n * 37 % 101};{1700000000 + 7 * n + n % 3};{action};{ok};{spell(balance)}"
        for n, action, ok, balance in account()
    ]
    Path("log.csv").write_text("\n".join(["row;request id;time;action;ok;balance", *rows]))
    assert_is_the_account(run("learn", "log.csv").out)


def test_json_records_have_values(run):
    records = [{"values": [["balance", 0]]}]
    records += [{"action": [a], "ok": ok, "values": [["balance", b + ok * STEPS[a]]]} for _, a, ok, b in account()]
    Path("log.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert_is_the_account(run("learn", "log.jsonl").out)


def test_the_demo_is_judged_by_behaviour(run):
    status, out, _ = run("demo", "deliveries")
    assert (status, "Right on fresh walks" in out) == (0, True)


def test_verify_explain_and_encode_take_numbers(run):
    assert run("sample", DOMAIN, PROBLEM, "-o", "walks", "--walks", 8, "--walker", "balanced").status == 0
    status, _, err = run("verify", DOMAIN, "walks", "--report", "report.html")
    assert (status, "fitted to the readings, not proved" in err) == (0, True)
    for text in (Path("report.html").read_text(encoding="utf-8"), run("explain", DOMAIN, "walks").out):
        assert "refused at" in text
        assert "(100%)" in text
    assert run("encode", "walks", "--signature", DOMAIN, "-o", "task.wcnf").status == 0
    assert "(charge ?v)" in Path("task.map.json").read_text()


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("(<= (+ (cargo ?v) (kg ?p)) (payload ?v))", "", "inconsistent"),
        ("(increase (cargo ?v) (kg ?p))", "(increase (cargo ?v) (kg ?p)) (decrease (charge ?v) 0.1)", "incomplete"),
    ],
)
def test_verify_finds_a_wrong_numeric_part(run, old, new, verdict):
    run("sample", DOMAIN, PROBLEM, "-o", "walks", "--walks", 8, "--walker", "balanced")
    Path("wrong.pddl").write_text(DOMAIN.read_text().replace(old, new))
    status, out, _ = run("verify", "wrong.pddl", "walks", "--json", "-")
    assert (status, json.loads(out)["verdict"]) == (1, verdict)


@needs_enhsp
def test_evaluate_plans_with_enhsp(run):
    data = json.loads(run("evaluate", DOMAIN, "--reference", DOMAIN, "--problems", PROBLEM, "--json", "-").out)
    assert (data["accuracy"], data["right"]) == (100, True)


def test_evaluate_says_what_it_lacks_to_plan_with_numbers(run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, err = run("evaluate", DOMAIN, "--reference", DOMAIN, "--problems", PROBLEM)
    assert (status, "ENHSP" in err) == (2, True)


@needs_planner
def test_costs_are_learned_and_fast_downward_reads_them(run):
    Path("roads.pddl").write_text("""(define (domain roads) (:predicates (at ?x) (rested))
      (:functions (toll ?x ?y) (total-cost))
      (:action go :parameters (?x ?y) :precondition (at ?x)
        :effect (and (not (at ?x)) (at ?y) (not (rested)) (increase (total-cost) (toll ?x ?y))))
      (:action rest :effect (and (rested) (increase (total-cost) 4))))""")
    tolls = " ".join(
        f"(= (toll {x} {y}) {3 * i + j * j + 1})" for i, x in enumerate("abc") for j, y in enumerate("abc")
    )
    Path("trip.pddl").write_text(f"""(define (problem trip) (:domain roads) (:objects a b c)
      (:init (at a) (= (total-cost) 0) {tolls}) (:goal (and (at c) (rested))) (:metric minimize (total-cost)))""")
    run("sample", "roads.pddl", "trip.pddl", "-o", "walks", "--walks", 5)
    assert run("learn", "walks", "--signature", "roads.pddl", "-o", "learned.pddl").status == 0
    text, learned = Path("learned.pddl").read_text(), read_domain("learned.pddl")
    assert (":action-costs" in text, ":numeric-fluents" in text) == (True, False)
    assert learned.updates == read_domain("roads.pddl").updates
    problem = read_problem("trip.pddl", learned.signature)
    answer = Planner().solve(learned, problem)
    assert (answer.status, plan_fault(learned, problem, answer.plan)) == (Status.PLAN, None)


def test_the_benchmark_finds_its_suites_under_numeric(run):
    folder = Path("data/numeric/deliveries")
    (folder / "initial_states").mkdir(parents=True)
    shutil.copy(DOMAIN, folder)
    shutil.copy(PROBLEM, folder / "initial_states")
    arguments = ["--data", "data", "-o", "out", "--scenarios", "100:0", "--seeds", 1, "--no-planning"]
    assert run("bench", "numbers", *arguments).status == 0
    assert "| deliveries | amlsi | 1 of 1 |" in Path("out/tables.md").read_text()


def till(discount=0):
    """A cart whose total is ten times its items, unless there is a discount from the fourth item on."""
    random, lines = Random(1), ["walk,action,ok,items,total,revenue"]
    for walk in range(8):
        items, total, revenue = 0, 0, 60 + walk
        for _ in range(40):
            action = random.choice(["add", "add", "add", "checkout"])
            lines.append(f"{walk},{action},{int(action == 'add' or items > 0)},{items},{total},{revenue}")
            if action == "add":
                items, total = items + 1, total + 10 - discount * (items >= 3)
            else:
                items, total, revenue = 0, 0, revenue + total
    return "\n".join(lines)


@pytest.mark.parametrize(("discount", "blamed"), [(0, []), (2, ["add"])])
def test_a_reset_to_zero_is_an_assignment_and_takes_no_blame_for_a_discount(tmp_path, discount, blamed):
    (tmp_path / "till.csv").write_text(till(discount))
    result = amlsi.learn(tmp_path / "till.csv")
    assert "(assign (items) 0)" in result.pddl
    assert "(assign (total) 0)" in result.pddl
    assert [item["operator"] for item in result.data["unexplained"]] == blamed


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,250.00", "-$3.50", "($20.00)"], [1250, -3.5, -20]),
        (["1.250,50 \u20ac", "3,00\u20ac"], [1250.5, 3]),
        (["1.250", "950"], [1250, 950]),
        (["1,250", "950"], [1250, 950]),
    ],
)
def test_amounts_are_read_as_people_write_them(cells, values):
    written = number_format(cells)
    assert (len(written.marks), list(map(written.value, cells))) == (1, values)
