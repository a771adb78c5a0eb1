"""The commands, on a domain with a cascade and a quantified precondition."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from amlsi.evaluation.comparison import compare
from tests.support import domain_of, files_of, needs_planner

DOMAIN, PROBLEM = files_of("projects")


def test_the_demo_is_judged_by_behaviour(run):
    status, out, _ = run("demo", "projects")
    assert (status, "Right on fresh walks" in out) == (0, True)


@pytest.mark.parametrize("walker", ["paper", "balanced"])
def test_the_truth_fits_its_sample_and_is_explained_in_narrow_lines(run, walker):
    assert run("sample", DOMAIN, PROBLEM, "-o", "walks", "--walks", 8, "--walker", walker).status == 0
    assert run("verify", DOMAIN, "walks", "--report", "report.html").status == 0
    assert "(forall (?t - task)\n" in Path("report.html").read_text(encoding="utf-8")
    out = run("explain", DOMAIN, "walks", "--action", "cancel").out
    assert "(forall" in out
    assert max(map(len, out.splitlines())) <= 120


def test_exploring_goes_on_where_no_strips_domain_fits(run):
    status, out, _ = run("explore", "--simulate", DOMAIN, PROBLEM)
    assert (status, "(forall" in out) == (0, True)
    assert run("explore", "--simulate", DOMAIN, PROBLEM, "--language", "strips", "--strategy", "random").status == 1


@needs_planner
def test_evaluate_sees_a_missing_quantified_precondition(run):
    Path("lax.pddl").write_text(
        DOMAIN.read_text().replace("(forall (?t - task) (imply (part-of ?t ?p) (done ?t)))", "")
    )
    data = json.loads(run("evaluate", "lax.pddl", "--reference", DOMAIN, "--problems", PROBLEM, "--json", "-").out)
    assert (data["possible_refused"], data["wrong_states"], data["effect_error"], data["right"]) == (0, 0, 0, False)
    assert data["refusals_allowed"] > 1
    assert len(data["differences"]) == 1


def test_rules_that_differ_only_in_spelling_are_the_same():
    def domain(effect):
        return domain_of(f"(define (domain d) (:predicates (p ?x) (q ?x ?y)) (:action go :effect {effect}))")

    ours = domain("(forall (?a ?b) (when (and (p ?a) (q ?a ?b) (p ?b)) (not (q ?a ?b))))")
    assert compare(ours, domain("(forall (?y ?x) (when (and (p ?y) (p ?x)) (not (q ?x ?y))))")).lines() == []
    assert len(compare(ours, domain("(forall (?y ?x) (when (p ?y) (not (q ?x ?y))))")).lines()) == 2


def test_the_benchmark_finds_its_suites_under_adl(run):
    folder = Path("data/adl/projects")
    (folder / "initial_states").mkdir(parents=True)
    shutil.copy(DOMAIN, folder)
    shutil.copy(PROBLEM, folder / "initial_states")
    flags = ["--scenarios", "100:0", "--seeds", 1, "--walks", 10, "--no-planning", "--verify"]
    assert run("bench", "rules", "--data", "data", "-o", "results", *flags).status == 0
    (row,) = csv.DictReader(Path("results/runs.csv").read_text().splitlines())
    assert (row["right"], row["tabu_is_optimal"]) == ("True", "True")
