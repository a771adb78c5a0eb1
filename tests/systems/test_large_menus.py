"""Operators with very many argument lists. A pass over all of them would never end."""

import sys
from itertools import product

import pytest

import amlsi
from amlsi.formats.traces.files import read_traces
from amlsi.systems.menus import distinct_actions
from tests.support import ROOT, example


def world(folder, precondition="(and)", parameters=8, objects=30):
    variables = " ".join(f"?x{number}" for number in range(parameters))
    (folder / "d.pddl").write_text(
        f"""(define (domain d) (:predicates (p ?x) (q ?x) (r ?x ?y) (done ?x))
          (:action big :parameters ({variables}) :precondition {precondition} :effect (done ?x0)))"""
    )
    names = " ".join(f"o{number}" for number in range(objects))
    (folder / "p.pddl").write_text(
        f"(define (problem p) (:domain d) (:objects {names}) (:init (p o0) (r o1 o2)) (:goal (and)))"
    )
    return "d.pddl", "p.pddl"


@pytest.mark.parametrize("menu", ["pruned", "all"])
@pytest.mark.parametrize(
    ("precondition", "steps"), [("(and)", 3), ("(p ?x7)", 3), ("(r ?x6 ?x7)", 3), ("(q ?x7)", 0), ("(r ?x7 ?x7)", 0)]
)
def test_eight_parameters_over_thirty_objects_are_sampled(run, tmp_path, precondition, steps, menu):
    files = world(tmp_path, precondition)
    assert run("sample", *files, "-o", "walks", "--walks", 1, "--length", 3, "--menu", menu).status == 0
    assert len(read_traces(["walks"])[0].actions()) == steps


@pytest.mark.parametrize(("parameters", "objects", "found"), [(8, 30, "has more"), (16, 15, "has none")])
def test_explore_refuses_too_many_actions_or_none(run, tmp_path, parameters, objects, found):
    status, _, err = run("explore", "--simulate", *world(tmp_path, parameters=parameters, objects=objects))
    assert (status, found in err) == (2, True)


def test_the_menu_is_every_action_with_distinct_arguments():
    domain, problem = example("warehouse")
    signature = domain.signature
    every = [
        (o.name, arguments)
        for o in signature.operators
        for arguments in product(*signature.choices(o, problem.objects))
    ]
    distinct = [(name, arguments) for name, arguments in every if len(set(arguments)) == len(arguments)]
    assert sorted(distinct_actions(signature, problem.objects)) == sorted(distinct)


def test_sample_names_the_operators_that_no_walk_ran(run):
    case = ROOT / "tests/fixtures/verdicts/sample-silent-on-unused-operator"
    status, _, err = run("sample", case / "domain.pddl", case / "problem.pddl", "-o", "w", "--walks", 12)
    assert (status, "no walk ran mend, so" in err) == (0, True)


def test_a_reply_past_the_limit_is_called_too_large():
    program = """input(); print('{"signature": "' + 'x' * 9_000_000 + '"}')"""
    with pytest.raises(amlsi.BlackBoxError, match="larger than 8 MB"):
        amlsi.explore([sys.executable, "-c", program])
