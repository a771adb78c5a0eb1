"""Small inputs on which a verdict was once untrue."""

import json
import shutil
from pathlib import Path

import pytest

import amlsi
from amlsi.search.maxsat import MaxSat
from amlsi.systems import Atom, Observation
from tests.support import LAMPS, ROOT, files_of


@pytest.fixture
def case(run):
    return lambda name: shutil.copytree(ROOT / "tests/fixtures/verdicts" / name, ".", dirs_exist_ok=True)


def result():
    return json.loads(Path("r.json").read_text())


def standings():
    return {(item["action"], item["part"], item["literal"]): item["standing"] for item in result()["literals"]}


@pytest.mark.parametrize(
    ("name", "log", "operator"),
    [("all-off", "log.csv", "all-off"), ("toggle", "short.csv", "flip"), ("toggle", "long.csv", "flip")],
)
def test_what_strips_cannot_say_is_incomplete(run, case, name, log, operator):
    case(name)
    learn = ("learn", log, "--language", "strips", "-q")
    status, _, err = run(*learn, "--verify", "-o", "d.pddl", "--json", "r.json", "--report", "r.html")
    (item,) = result()["unexplained"]
    assert (status, result()["verdict"], item["operator"], item["predicate"]) == (1, "incomplete", operator, "lit")
    assert err.startswith("warning: the domain is incomplete")
    assert f'"{operator}" ran, but the domain gives it no effect' in err
    assert "Unexplained: after" in Path("r.html").read_text()
    rows = Path(log).read_text().splitlines()
    assert all(operator in rows[int(place.split(":")[1]) - 1] for place in item["places"])
    assert run("verify", "d.pddl", log).status == 1
    status, _, err = run(*learn)
    assert (status, item["places"][0] in err) == (0, True)


def test_exact_observations_make_one_step_enough(run):
    Path("t.csv").write_text("action,dirty a\nwash a,1\n,0\n")
    assert "(not (dirty ?t))" in run("learn", "t.csv", "--assume-noise", 0).out
    Path("d.pddl").write_text("(define (domain d) (:predicates (dirty ?x)) (:action wash :parameters (?x)))")
    assert run("verify", "d.pddl", "t.csv", "--assume-noise", 0).status == 1
    status, _, err = run("verify", "d.pddl", "t.csv")
    assert (status, "too little to tell noise from a wrong domain" in err) == (0, True)


def test_an_equality_has_one_standing_either_way_round(run, case):
    case("equality-reversed")
    run("explain", "domain.pddl", "walk.trace", "--json", "r.json")
    assert standings() == {("swap", "precondition", "(not (= ?b ?a))"): "forced"}


def test_a_guessed_start_never_makes_a_domain_inconsistent(run, case):
    case("guessed-start")
    verdicts = []
    for options in (["--time-limit", 0], ["--objective", "paper"], []):
        run("verify", "domain.pddl", "walk.trace", "--json", "r.json", *options)
        verdicts.append(result()["verdict"])
    assert verdicts == ["undecided", "consistent", "consistent"]


def test_a_guessed_start_forces_nothing(run):
    Path("d.pddl").write_text(LAMPS)
    Path("t").write_text("(:observation (:state (wired a) (lit a)) (:action (off a)) (:failed (off a) (on b)))")
    found = []
    for objective in ("paper", "likelihood"):
        run("explain", "d.pddl", "t", "--objective", objective, "--json", "r.json")
        found.append({key for key, standing in standings().items() if standing == "forced"})
    assert found[0] == found[1]


def test_a_guessed_action_forces_nothing(run, case):
    case("guessed-action")
    for command in (["learn", "walks.trace", "--report", "r.html"], ["explain", "domain.pddl", "walks.trace"]):
        run(*command, "--json", "r.json")
        assert standings()["a", "effect", "(q)"] == "preferred"


def test_an_overruled_line_supports_neither_optimal_nor_forced(run):
    walk = "(:observation (:init) (:failed (off)) (:action (on)) (:state (lit)) (:action (off)) (:state (not (lit))))\n"
    Path("t").write_text(5 * walk + "(:observation (:init) (:failed (on)))")
    status, _, err = run("learn", "t", "--tolerant", "--verify", "--report", "r.html", "--json", "r.json")
    assert (status, result()["verdict"], result()["guesses"]) == (0, "consistent", ["1 overruled line"])
    assert "rests on a guess: 1 overruled line" in err
    assert "forced" not in standings().values()


def test_learn_verify_and_explain_all_may_leave_out_an_operator_that_never_ran(run, case):
    case("operator-never-ran")
    run("learn", "walks.trace", "--signature", "domain.pddl", "--json", "r.json")
    learned = result()["cost"]
    status, _, err = run("verify", "domain.pddl", "walks.trace", "--optimal", "--json", "r.json")
    assert (status, result()["verdict"], result()["optimum"]) == (1, "suboptimal", learned)
    assert "--refiner maxsat" in err
    run("explain", "domain.pddl", "walks.trace", "--json", "r.json")
    assert standings()["a", "effect", "(not (p))"] == "doubtful"


def test_no_domain_says_what_the_search_space_leaves_out(run, case):
    case("required-and-added")
    err = run("learn", "walk.trace", "--signature", "domain.pddl").err
    assert "in the search space" in err
    assert "adds an atom that it requires" in err
    assert run("verify", "domain.pddl", "walk.trace").status == 0


def test_verify_takes_a_domain_past_the_slot_limit(run, case):
    case("many-constants-slot-limit")
    run("sample", "domain.pddl", "problem.pddl", "-o", "w", "--walks", 2)
    assert run("verify", "domain.pddl", "w", "--optimal", "--json", "r.json", "--report", "r.html").status == 0
    assert result()["verdict"] == "consistent"
    status, _, err = run("learn", "w", "--signature", "domain.pddl")
    assert (status, "101 constants" in err) == (2, True)


def test_clashing_lines_are_shown_with_the_facts_that_they_share(run):
    Path("t.csv").write_text("action,ok,held,free\n" + "take,1,1,0\n" * 40 + "take,0,1,0\n,,1,1\n")
    err = run("learn", "t.csv", "--assume-noise", 0).err
    assert 'when "take" can run' in err
    assert "the same was observed: (held) and (not (free))" in err
    assert "One observed state and action had two results" in err
    assert "A refusal changed the state: (take) is refused at t.csv:42:1, yet (free)" in err


def test_the_report_reuses_the_cross_checks_optimum(run, monkeypatch):
    unconstrained, build = [], MaxSat.__init__

    def counting(self, formula, objective, solver=None, watch=None, extra=()):
        unconstrained.append(not extra)
        build(self, formula, objective, solver, watch, extra)

    monkeypatch.setattr(MaxSat, "__init__", counting)
    run("sample", *files_of("airlock"), "-o", "w", "--walks", 4)
    assert run("learn", "w", "--verify", "--report", "r.html").status == 0
    assert sum(unconstrained) == 1


class Fuse:
    """A lamp that can be lit a few times only, or whose owner walks off."""

    signature = "(define (domain fuse) (:predicates (lit)) (:action on) (:action off))"
    objects = {}  # noqa: RUF012
    exact = True

    def __init__(self, uses=99, queries=999):
        self.uses, self.queries = uses, queries

    def reset(self):
        self.lit, self.left = False, self.uses

    def attempt(self, action):
        self.queries -= 1
        assert self.queries > 0
        if self.lit == (action.name == "on") or not self.left:
            return False
        self.lit, self.left = not self.lit, self.left - 1
        return True

    def observe(self):
        return Observation(frozenset([Atom("lit")] * self.lit), complete=True)


def test_a_failed_exploration_is_never_optimal():
    with pytest.raises(amlsi.BlackBoxError) as failure:
        amlsi.explore(Fuse(queries=30), strategy="random", verify=True)
    assert failure.value.result.data["verdict"] == "consistent"


def test_walks_that_are_in_no_file_are_retold():
    with pytest.raises(amlsi.NoDomainError, match=r"walk \d+, after \(on\) \(off\) \(on\)") as failure:
        amlsi.explore(Fuse(uses=5), strategy="random", budget=100, language="strips")
    assert "<walk" not in str(failure.value)
    assert "two results" in str(failure.value)
