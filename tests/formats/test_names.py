"""Odd names in logs: one spelling on the way in, and legal PDDL on the way out."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amlsi
from amlsi.errors import InputError
from amlsi.formats.files import Text
from amlsi.formats.names import spelled
from amlsi.formats.pddl.legal_names import with_legal_names
from amlsi.formats.pddl.reader import parse_domain
from amlsi.formats.pddl.writer import format_domain
from amlsi.model.atoms import Atom
from amlsi.model.domain import Domain
from amlsi.model.trace import Observation
from tests.support import CASES, needs_cases

DOORS = """(:observation (:init)
  (:action (open 10.0.0.1)) (:state (open 10.0.0.1) (not (exists 10.0.0.1)))
  (:action (0 10.0.0.1)) (:state (open 10.0.0.1) (exists 10.0.0.1)))"""


def fast_downward(text):
    parser = pytest.importorskip("fast_downward.translate.pddl_parser", reason="the `planner` extra is not installed")
    lines = text.encode().decode("latin-1").split("\n")
    functions = parser.parsing_functions
    list(functions.parse_domain_pddl(functions.Context(), parser.lisp_parser.parse_nested_list(lines)))


def unified_planning(text):
    io = pytest.importorskip("unified_planning.io", reason="the `unified-planning` extra is not installed")
    io.PDDLReader().parse_problem_string(text)


def pddl_package(text):
    parser = pytest.importorskip("pddl.parser.domain", reason="the `pddl` package is not installed")
    parser.DomainParser()(text)


each_tool = pytest.mark.parametrize("tool", [fast_downward, unified_planning, pddl_package])


def saved(folder, name, text):
    path = Path(folder, name)
    path.write_text(text, encoding="utf-8")
    return path


def learned_and_verified(folder, log, name="log.trace", **options):
    path = saved(folder, name, log)
    result = amlsi.learn(path, assume_noise=0, **options)
    checked = amlsi.verify(saved(folder, "domain.pddl", result.pddl), path, assume_noise=0, **options)
    assert (checked.data["verdict"], checked.data["missing_operators"]) == ("consistent", [])
    assert checked.pddl == result.pddl
    return result


def renamings(result):
    return {f"{item['kind']} {item['from']}": item["to"] for item in result.data["renamed"]}


@pytest.mark.parametrize(
    "text",
    ["caf\u00e9-1 a", "cafe\u0301\u20131 a", "\uff23af\u00e9\u22121\uff08a\uff09", ["cafe\u0301\u20111", "\uff41"]],
)
def test_accents_widths_and_dashes_make_no_second_name(text):
    assert spelled(text) == Atom("café-1", ("a",))


@each_tool
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("action,up\n7,0\n8,1\n7,0\n,1\n", {"action 7": "action-7", "action 8": "action-8"}),
        (
            "action,brûlé x,oven.hot\nheat,0,0\nbake x,0,1\n,1,1\n",
            {"predicate brûlé": "brule", "predicate oven.hot": "oven-hot"},
        ),
        ("action,empty b1\nempty b1,0\nfill b1,1\nempty b1,0\n,1\n", {"action empty": "empty-action"}),
        ("action,a.b,a-b\ngo,0,0\n,1,1\n", {"predicate a.b": "a-b-2"}),
        ("action,lit number1\non number1,0\n,1\n", {"type number": "number-type"}),
        ("action,lit étage1\non étage1,0\n,1\n", {"type étage": "etage"}),
        ("action,number,at a\nstart a,0,0\n,1,1\n", {}),
    ],
)
def test_only_illegal_names_are_renamed(tmp_path, tool, table, expected):
    result = learned_and_verified(tmp_path, table, "log.csv", state="before")
    assert renamings(result) == expected
    assert result.pddl.startswith(";" if expected else "(define")
    tool(result.pddl)


@each_tool
def test_constants_are_renamed_in_rules_and_tests_too(tool):
    own = parse_domain(
        Text(
            """(define (domain d) (:types é) (:constants 1st lit - é) (:predicates (lit ?é - é))
            (:action go :parameters () :precondition (or (lit 1st) (exists (?é - é) (lit ?é)))
              :effect (forall (?e - é) (when (lit lit) (lit ?e)))))""",
            "d",
        )
    )
    text = format_domain(Domain(with_legal_names(own.signature), own.operators))
    assert "(lit constant-1st)" in text
    assert "(lit lit-constant)" in text
    assert parse_domain(Text(text, "d")).signature.constants == own.signature.constants
    tool(text)


def test_the_summary_lists_renamings_and_other_commands_apply_them(run):
    saved(".", "log.trace", DOORS)
    learned = run("learn", "log.trace", "-o", "d.pddl")
    assert "action open -> open-action" in learned.err
    assert "; renamed predicate exists -> exists-predicate\n" in Path("d.pddl").read_text()
    assert run("explain", "d.pddl", "log.trace").status == 0
    again = run("learn", "log.trace", "--signature", "d.pddl")
    assert again.out == Path("d.pddl").read_text()
    assert "tools reject" not in again.err


@pytest.mark.parametrize(("kind", "goal"), [("type-10-0-0", "(exists-predicate h)"), ("10.0.0.", "(open h)")])
def test_problems_may_use_either_names(run, kind, goal):
    pytest.importorskip("up_fast_downward", reason="the `planner` extra is not installed")
    learned_and_verified(".", DOORS)
    saved(".", "p.pddl", f"(define (problem p) (:domain learned) (:objects h - {kind}) (:init) (:goal {goal}))")
    evaluated = run("evaluate", "domain.pddl", "--reference", "domain.pddl", "--problems", "p.pddl", "--json", "e.json")
    assert evaluated.status == 0, evaluated.err
    assert json.loads(Path("e.json").read_text())["accuracy"] == 100


def test_a_system_described_by_a_renamed_domain_is_asked_in_its_own_names(tmp_path):
    class Door:
        signature = learned_and_verified(tmp_path, DOORS).pddl
        exact = True

        def __init__(self):
            self.objects = {"h": "10.0.0."}

        def reset(self):
            self.true = set()

        def attempt(self, action):
            self.true.add({"open": "open h", "0": "exists h"}[action.name])
            return True

        def observe(self):
            return Observation(frozenset(map(spelled, self.true)), frozenset(), complete=True)

    assert "(exists-predicate ?x)" in amlsi.explore(Door(), budget=10).pddl.split("(:action action-0")[1]


@pytest.mark.parametrize("name", ["door.open", "cafe\u0301"])
def test_names_from_a_signature_stay_with_a_warning(tmp_path, name):
    signature = saved(tmp_path, "s.pddl", f"(define (domain d) (:predicates ({name})) (:action go :parameters ()))")
    result = amlsi.learn(saved(tmp_path, "log.csv", f"action,{name}\ngo,0\n,1\n"), signature, state="before")
    assert f"({name})" in result.pddl
    assert any(f'reject predicate "{name}"' in notice for notice in result.notices)


def test_a_comment_that_would_merge_two_names_is_refused():
    with pytest.raises(InputError, match=r'd:2:1: .* "q", which is already in use'):
        parse_domain(Text("\n; renamed predicate q -> p\n(define (domain d) (:predicates (p) (q)))", "d"))


_ODD = ["exists", "when", "always", "number", "object", "either", "open", "open-action", "a.b", "a-b", "0", "门", "+"]
_NAMES = st.sampled_from(_ODD) | st.text("abé0._ß/#", min_size=1, max_size=4)
_PAIRS = st.lists(_NAMES, min_size=2, max_size=2, unique=True)


@each_tool
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(predicates=_PAIRS, actions=_PAIRS, stem=_NAMES)
def test_odd_names_give_pddl_that_tools_read_and_verify_accepts(tool, predicates, actions, stem):
    (p, q), (first, second) = predicates, actions
    log = "".join(
        f"""(:observation (:init) (:action ({first} {x})) (:state ({p} {x}) (not ({q} {x})))
        (:action ({second} {x})) (:state (not ({p} {x})) ({q} {x})))"""
        for x in (f"{stem}1", f"{stem}2")
    )
    with TemporaryDirectory() as folder:
        tool(learned_and_verified(folder, log).pddl)


@needs_cases("logs")
@each_tool
@pytest.mark.parametrize(
    "case", ["action-named-like-predicate", "en-dash-types", "names-not-pddl/accents.csv", "names-not-pddl/digits.csv"]
)
def test_the_reported_names_give_pddl_that_tools_read(tool, case):
    result = amlsi.learn(CASES / "logs" / case)
    tool(result.pddl)
    assert "lamp room - object" in result.pddl if case == "en-dash-types" else result.data["renamed"]
