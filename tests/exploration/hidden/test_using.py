"""What a user does with a protocol's domain: plan, reach, verify, look at it, and resume."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import amlsi
from amlsi.examples.lending import Lending
from amlsi.examples.protocols import CashMachine, Teller, Transactions
from amlsi.formats.traces.files import read_traces
from amlsi.systems import Action, Atom, Reply
from tests.exploration.hidden import systems
from tests.support import AMLSI_LEARN, needs_posix

CASH = "amlsi.examples.protocols:CashMachine"


@pytest.fixture(scope="module")
def teller(tmp_path_factory):
    path = tmp_path_factory.mktemp("teller") / "teller.pddl"
    path.write_text(amlsi.explore(CashMachine(), traces=path.with_name("queries")).pddl)
    return path


def test_a_plan_is_of_the_systems_own_actions(run, teller):
    assert run("plan", teller, "--do", "withdraw").out.split() == ["(insert)", "(right-pin)", "(withdraw)"]
    Path("kept.pddl").write_text("(define (problem p) (:domain teller) (:init) (:goal (>= (wrong-pin-count) 2)))")
    assert run("plan", teller, "kept.pddl").out.split() == ["(insert)", "(wrong-pin)", "(wrong-pin)"]


def test_a_plan_starts_after_a_log_with_or_without_replies(run, teller):
    Path("in.trace").write_text('(:observation (:action (insert)) (:failed (wrong-pin)) (:reply "try again"))')
    assert run("plan", teller, "--after", "in.trace", "--do", "withdraw").out.split() == ["(right-pin)", "(withdraw)"]
    Path("kept.trace").write_text("(:observation (:action (insert)) (:failed (wrong-pin) (wrong-pin) (wrong-pin)))")
    assert run("plan", teller, "--after", "kept.trace", "--do", "withdraw").status == 1


@pytest.mark.parametrize(
    ("system", "do", "steps"),
    [(CashMachine, "withdraw", 3), (Lending, "take-back atlas ann", 4), (Transactions, "rollback", 2)],
)
def test_reach_has_an_action_accepted(system, do, steps):
    plan, other = amlsi.reach(system(), do=do).data["plan"], system()
    other.reset()
    assert (len(plan), plan[-1]) == (steps, do.split())
    assert all(other.attempt(Action(name, tuple(arguments))) for name, *arguments in plan)


def test_reach_goes_through_a_refusal_and_leaves_the_system_there():
    link = systems.Link()
    assert len(amlsi.reach(link, "(broken)").data["plan"]) == 1
    assert link.observe().true == {Atom("broken")}


def test_reach_takes_a_goal_or_an_action(run):
    assert (
        run("reach", "--system", CASH).status == run("reach", "--system", CASH, "--do", "a", "--goal", "b").status == 2
    )
    assert 'did you mean "withdraw"' in run("reach", "--system", CASH, "--do", "withdrew").err


class Lenient(CashMachine):
    """Taking the card out clears the wrong PINs."""

    def attempt(self, action):
        reply = super().attempt(action)
        if action.name == "eject" and reply:
            self._teller = Teller()
        return reply


class Reworded(CashMachine):
    def attempt(self, action):
        ok, text = super().attempt(action)
        return Reply(ok, text and text.replace("card kept", "Card kept"))


@pytest.mark.parametrize(("changed", "steps"), [(Lenient, 6), (Reworded, 4)])
@pytest.mark.parametrize("seed", range(2))
def test_verify_shows_the_shortest_exchange_that_differs(teller, changed, steps, seed):
    data = amlsi.verify_live(teller, changed(), seed=seed).data
    assert (data["verdict"], len(data["exchange"]["actions"])) == ("inconsistent", steps)


def test_verify_passes_only_after_the_whole_test(run, teller):
    assert run("verify", teller, "--system", CASH).status == 0
    status, _, err = run("verify", teller, "--system", CASH, "--budget", 100)
    assert (status, "undecided" in err) == (1, True)


def test_a_known_domain_is_kept_while_the_system_agrees(teller):
    assert amlsi.explore(CashMachine(), known=teller, seed=5).pddl == teller.read_text()
    anew = amlsi.explore(Reworded(), known=teller)
    assert ('"Card kept"' in anew.pddl, "learned anew" in anew.notices[0]) == (True, True)


def test_the_queries_give_a_domain_again_and_bear_it_out(teller, tmp_path):
    queries = teller.with_name("queries")
    assert amlsi.verify(teller, queries).data["verdict"] == "consistent"
    (tmp_path / "again.pddl").write_text(amlsi.learn(queries).pddl)
    assert amlsi.verify_live(tmp_path / "again.pddl", CashMachine()).data["verdict"] == "consistent"


def test_the_machine_is_drawn_and_written(run):
    run("explore", "--system", CASH, "--automaton", "m.dot", "--report", "m.html", "--write-problem", "p.pddl")
    dot = Path("m.dot").read_text()
    assert (len(re.findall(r"\[label=\d", dot)), dot.count("wrong-pin / refused card kept")) == (8, 1)
    assert all(words in Path("m.html").read_text() for words in ("State machines", "state 7", "refused try again"))
    assert "(= (wrong-pin-count) 0)" in Path("p.pddl").read_text()


PROGRAM = """
import json, os, signal, sys
for number, line in enumerate(sys.stdin):
    request = json.loads(line)
    if number == int(sys.argv[1]):
        os.kill(os.getppid(), signal.SIGKILL)
    if request["op"] == "describe":
        answer = {"signature": "(define (domain gate) (:action knock) (:action enter))"}
    elif request["op"] == "reset":
        knocks, answer = 0, {}
    elif request["action"] == ["knock"]:
        knocks, answer = min(2, knocks + 1), {"ok": True, "reply": 200}
    else:
        knocks, answer = 0, {"ok": knocks == 2, "reply": ["Who's there?", "Again; Please", "In"][knocks]}
    print(json.dumps(answer), flush=True)
"""


@needs_posix
def test_a_journal_with_replies_resumes_after_a_kill(run):
    Path("gate.py").write_text(PROGRAM)
    explore = ["explore", "--traces", "queries", "--json", "result.json", "--command"]
    killed = subprocess.run(
        [*AMLSI_LEARN, *explore, shlex.join([sys.executable, "gate.py", "150"])], capture_output=True
    )
    kept = [attempt.reply for walk in read_traces(["queries"]) for attempt in walk.attempts()]
    assert (killed.returncode, set(kept)) == (-9, {"200", "Who's there?", "Again; Please", "In"})
    status, out, err = run(*explore, shlex.join([sys.executable, "gate.py", "-1"]))
    assert (status, f"({len(kept)} from earlier runs)" in err, "enter--refused-again-please" in out) == (0, True, True)
    assert len(json.loads(Path("result.json").read_text())["outcomes"]) == 4


@pytest.mark.parametrize("system", [systems.Link, Transactions])
@pytest.mark.parametrize("queries", [60, 700])
def test_a_journal_with_visible_state_resumes_by_histories(tmp_path, system, queries):
    amlsi.explore(system(), budget=queries, traces=tmp_path)
    assert amlsi.explore(system(), traces=tmp_path).data["transitions_tested"] > 0


def test_reach_keeps_a_known_domain_that_has_served(teller):
    assert amlsi.reach(CashMachine(), do="withdraw", known=teller).pddl == teller.read_text()
