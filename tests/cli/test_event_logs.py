"""Event logs from the command line: the reported cases, the public logs, and using what was learned."""

import json
import re
from pathlib import Path

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import amlsi
from amlsi.diagnosis.following import Follower
from amlsi.examples import FOLDER
from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.formats.traces.files import read_traces
from amlsi.model.simulator import Simulator
from tests.extensions.hidden.logs import courier_log
from tests.support import CASES, DATA, domain_of, needs_cases, needs_data, saved

ORDERS = FOLDER / "orders.csv"


def headings(text):
    return {operator.name: len(operator.declaration.parameters) for operator in domain_of(text).operators}


@needs_cases("events")
@pytest.mark.parametrize(
    ("path", "options", "operators", "said"),
    [
        (
            "activity-name-split/log.csv",
            ["--state", "after"],
            dict.fromkeys(["open-ticket", "send-invoice", "send-late-reminder", "close-ticket"], 0),
            "(stage open)",
        ),
        ("json-object-over-several-lines/log.json", [], {"on": 1, "off": 1}, "(not (lit ?t))"),
        (
            "object-lists-read-as-state/log.csv",
            ["--column", "action=ocel:activity"],
            {"place-order": 2, "pack-part": 1, "ship-order": 2},
            "(after-pack-part ?p)",
        ),
        (
            "resource-read-as-state/log.csv",
            ["--state", "after"],
            dict.fromkeys(["register", "check", "approve", "archive"], 0),
            'no state; left out are "org:resource"',
        ),
        ("sqlite-called-text/log.sqlite", [], dict.fromkeys(["open", "pay", "close"], 0), "12 rows"),
        (
            "tool-call-optional-argument/calls.jsonl",
            ["--column", "action=tool"],
            {"book": 1, "release": 1},
            '"note" of book',
        ),
        ("xes-not-named/log.xes", [], dict.fromkeys(["open", "pay", "close"], 0), "3 rows"),
    ],
)
def test_a_reported_case_is_read_with_and_without_its_options(run, path, options, operators, said):
    needs_options = path.startswith("activity-name-split")  # nothing shows when its state was written
    for given in [options] if needs_options else [options, []]:
        status, out, err = run("learn", CASES / "events" / path, *given)
        assert (status, headings(out)) == (0, operators)
        assert said in out + err


@needs_data
@pytest.mark.parametrize("path", sorted(p for p in DATA.glob("events/**/*") if p.is_file()), ids=lambda path: path.name)
def test_a_public_log_gives_a_domain_and_a_true_summary(path):
    result, walks = amlsi.learn(path), read_traces([path])
    domain, refusals = domain_of(result.pddl), sum(not attempt.ok for walk in walks for attempt in walk.attempts())
    assert result.data["queries"] == sum(len(walk.events) for walk in walks)
    assert result.data["accepted"] == [len(walks), len(walks)]
    assert result.data["rejected"][1] == refusals
    assert not any(Follower(domain).follow(walk).denies for walk in walks)
    assert result.data["warnings"]


@needs_data
def test_the_order_log_tells_how_orders_items_and_packages_depend_on_each_other(run):
    run("learn", DATA / "events/ocel/ocel_order_simulated.csv.gz", "-o", "d.pddl")
    plan = run("plan", "d.pddl", "--do", "package delivered p1").out.split("\n")
    assert [line.split()[0] for line in plan if line] == [
        "(place-order",
        "(pick-item",
        "(create-package",
        "(send-package",
        "(package-delivered",
    ]


@pytest.fixture
def orders(run):
    assert run("learn", ORDERS, "-o", "d.pddl", "--write-problem", "p.pddl").status == 0

    def case(*activities):
        Path("case.csv").write_text("case id,activity\n" + "".join(f"1,{name}\n" for name in activities))
        return "case.csv"

    return case


def test_each_predicate_has_its_sentence(orders):
    text = Path("d.pddl").read_text()
    assert re.search(
        r"; invented \(after-pay\): false at the start\n;   true after pay\n(;   false.*\n)?;   needed by ship", text
    )


def test_verify_says_why_in_those_words(run, orders):
    status, _, err = run("verify", "d.pddl", orders("Place order", "Send invoice", "Pack", "Ship", "Ship"))
    assert status == 1
    assert re.findall(r"case.csv:\d+:1: step \d+", err) == ["case.csv:5:1: step 4"]
    assert "(after-pay): false at the start; true after pay" in err


def test_plan_says_what_must_happen_first(run, orders):
    status, out, _ = run("plan", "d.pddl", "--after", orders("Place order", "Pack"), "--do", "Ship")
    assert (status, out) == (0, "(send-invoice)\n(pay)\n(ship)\n")
    assert amlsi.plan("d.pddl", after=orders("Place order"), do="(send-invoice)").data["plan"] == [["send-invoice"]]
    assert run("plan", "d.pddl", "p.pddl", "--do", "send invoice").out == "(place-order)\n(send-invoice)\n"


def test_plan_says_why_an_action_is_out_of_reach(run, orders):
    status, out, err = run(
        "plan", "d.pddl", "--after", orders("Place order", "Send invoice", "Cancel order"), "--do", "ship"
    )
    assert (status, out) == (1, "")
    assert "(ship) needs" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a PROBLEM with a goal"),
        (["--do", "shop"], 'did you mean "ship"'),
        (["--do", "ship o1"], "takes 0 arguments"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(run, orders, arguments, cause):
    status, _, err = run("plan", "d.pddl", *arguments)
    assert status == 2
    assert cause in err


def test_a_plan_starts_where_a_log_with_states_ends(run):
    Path("log.csv").write_text("action,idle,inserted debit,in-wallet debit\ninsert debit,1,0,1\n,0,1,0\n")
    run("learn", FOLDER / "logs", "-o", "d.pddl")
    assert (
        run("plan", "d.pddl", "--after", "log.csv", "--do", "withdraw debit").out
        == "(enter-pin debit)\n(withdraw debit)\n"
    )


def test_the_written_problem_has_the_start_from_which_the_first_walk_runs(run):
    walks = courier_log()
    run("learn", saved(Path("log.trace"), walks), "-o", "d.pddl", "--write-problem", "p.pddl")
    domain = read_domain("d.pddl")
    problem = read_problem("p.pddl", domain.signature)
    assert (problem.goals, bool(problem.init)) == ([], True)
    assert Simulator(domain).verdicts(walks[0], problem.init) == [attempt.ok for attempt in walks[0].events]


def test_the_written_problem_has_legal_names_and_the_numbers(run):
    Path("log.csv").write_text("action,stock 7\n" + "".join(f"add 7,{n}\n" for n in range(3, 30, 2)))
    run("learn", "log.csv", "--write-problem", "p.pddl", "--column", "state=stock 7")
    assert "(= (stock thing-7) 3)" in Path("p.pddl").read_text()


def test_explain_gives_invented_literals_a_standing_but_never_calls_them_forced(run, orders):
    data = json.loads(run("explain", "d.pddl", ORDERS, "--json", "-").out)
    assert {item["standing"] for item in data["literals"]} == {"preferred"}
    assert "optimal:" in run("verify", "d.pddl", ORDERS, "--optimal").err


def test_the_report_draws_the_life_cycle(run):
    run("learn", ORDERS, "--report", "r.html")
    page = Path("r.html").read_text()
    picture = page[page.index('aria-label="The life cycle of a case"') :].partition("</svg>")[0]
    assert ">start 60<" in picture
    assert ">place-order 60<" in picture
    assert "true after pay" in page


def test_an_outside_solver_gets_the_invented_slots(run, orders):
    run("encode", ORDERS, "-o", "task.wcnf", "--classic")
    with RC2(WCNF("task.wcnf")) as solver:
        Path("model.txt").write_text("v " + " ".join(map(str, solver.compute())))
    assert run("verify", "model.txt", ORDERS, "--map", "task.map.json", "-o", "theirs.pddl").status == 0
    assert Path("theirs.pddl").read_text() == Path("d.pddl").read_text()


def test_bench_events_beats_the_pairs(run):
    Path("data").mkdir()
    Path("data/orders.csv").write_bytes(ORDERS.read_bytes())
    assert run("bench", "events", "--data", "data", "-o", "out", "--seeds", 1).status == 0
    row = json.loads(Path("out/runs.jsonl").read_text())
    assert row["accuracy"] >= row["pairs"] > 0.7


def test_invented_predicates_are_never_plainly_right(run):
    saved(Path("log.trace"), courier_log())
    err = run("learn", "log.trace", "-o", "d.pddl").err
    assert "Is it right? Perhaps: it fits the data, but its predicates are invented" in err
    assert "seldom put to the test" in err


def test_a_plan_on_invented_predicates_is_not_vouched_for(run, orders):
    assert "may also need a hidden fact" in run("plan", "d.pddl", "--do", "ship", "--traces", ORDERS).err


def test_the_domain_says_which_column_of_a_short_log_is_an_argument(run):
    Path("d.pddl").write_text(
        """(define (domain files) (:predicates (there ?f))
        (:action create :parameters (?f) :effect (there ?f))
        (:action read :parameters (?f) :precondition (there ?f) :effect (and)))"""
    )
    Path("so-far.csv").write_text("session,action,file\n1,create,fa\n")
    assert run("plan", "d.pddl", "--after", "so-far.csv", "--do", "read fa").out == "(read fa)\n"


@pytest.mark.parametrize("odd", ["Review (1)", "Review 1", "a b"])
def test_one_odd_activity_does_not_split_the_others(run, odd):
    rows = [f"{case},{name}\n" for case in range(10) for name in ("Open", odd, "Check stock", "Close")]
    Path("log.csv").write_text("case id,activity\n" + "".join(rows))
    operators = headings(run("learn", "log.csv").out)
    assert "check-stock" in operators
    assert set(operators.values()) == {0}
