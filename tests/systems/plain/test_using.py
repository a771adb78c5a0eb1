"""What works for a declared system works for a plain class."""

import json
import os
import subprocess
from pathlib import Path
from typing import Literal

import pytest

import amlsi
from tests.support import AMLSI_LEARN, needs_posix
from tests.systems.plain.classes import Car, Garage, Tower, accepts, explored, named, wrong_outcomes


def test_reach_waits_for_the_names_of_its_goal():
    tower = Tower()
    assert all(accepts(tower, *step) for step in amlsi.reach(Tower, "(alarm ringing)").data["plan"])
    assert tower.state()["alarm"] == "ringing"


def test_reach_says_which_name_never_showed_up(run):
    status, _, err = run("reach", "--system", named("Garage"), "--goal", "(cars-paint c1 blue)", "--budget", 100)
    assert status == 1
    assert '"blue" is not declared' in err


@pytest.mark.parametrize("aim", [{"goal": "(cars c1"}, {"do": "fly c1"}])
def test_a_wrong_aim_costs_no_query(aim, tmp_path):
    with pytest.raises(amlsi.InputError):
        amlsi.reach(Garage, traces=tmp_path, **aim)
    assert list(tmp_path.iterdir()) == []


def test_a_domain_is_verified_known_and_planned_with(run):
    explored(run, "Garage", "--traces", "t")
    assert run("verify", "d.pddl", "--system", named("Garage")).status == 0
    assert "As far as the data shows, yes" in run("verify", "d.pddl", "t").err

    status, _, err = run("verify", "d.pddl", "--system", named("Careless"))
    assert status == 1
    assert "in the domain, the last action is refused" in err

    assert amlsi.explore(Garage, known="d.pddl").data["revisions"] == []
    assert amlsi.explore(Garage, known="d.pddl").pddl == Path("d.pddl").read_text()

    Path("new.pddl").write_text(
        """(define (problem new) (:domain learned) (:objects van bus - car yard - bay)
             (:init (cars van) (cars-bay van yard) (cars-paint van wet)) (:goal (cars bus)))"""
    )
    assert amlsi.plan("d.pddl", "new.pddl").data["plan"] == [["wait"], ["leave", "van"], ["park", "bus", "yard"]]


def test_hidden_state_is_verified_and_reached(run):
    explored(run, "Door")
    assert run("verify", "d.pddl", "--system", named("Door")).status == 0
    assert run("reach", "--system", named("Door"), "--do", "pull").out.split()[-2:] == ["(push)", "(pull)"]


@needs_posix
def test_a_killed_run_resumes(run):
    command = [*AMLSI_LEARN, "explore", "--system", named("Killed"), "--traces", "t"]
    assert subprocess.run(command, env={**os.environ, "FRAGILE": "1"}, capture_output=True).returncode == -9
    journal = Path("t/states.journal")
    kept = journal.read_text()
    assert kept.count('["spray",["c') == 99
    journal.write_text(f'{kept}[0,["spr')

    assert explored(run, "Killed", "--traces", "t").status == 0
    assert journal.read_text().startswith(kept)
    assert wrong_outcomes(Garage) == 0


def test_the_budget_counts_the_queries_of_the_journal(run):
    for budget in (70, 90):
        explored(run, "Jobs", "--traces", "t", "--budget", budget)
        lines = Path("t/states.journal").read_text().splitlines()[1:]
        assert sum(json.loads(line)[1] is not None for line in lines) == budget


def test_a_journal_of_another_system_or_with_a_damaged_line_is_left_alone(run):
    explored(run, "Garage", "--traces", "t", "--budget", 20)
    journal = Path("t/states.journal")
    assert "other actions, objects or starts" in explored(run, "Tower", "--traces", "t").err
    journal.write_text(damaged := journal.read_text().replace("\n[0,", "\n[[,", 1))
    assert "states.journal:2:1: this line is damaged" in explored(run, "Garage", "--traces", "t").err
    assert journal.read_text() == damaged


@pytest.mark.parametrize("seed", [0, 2])
def test_a_goal_that_comes_early_still_gives_a_domain_that_fits(seed):
    class Order:
        def __init__(self):
            self.state = "new"

        def fire(self, event: Literal["pay", "ship", "cancel", "reopen"]):
            ways = {"pay": "new paid", "ship": "paid shipped", "cancel": "paid cancelled", "reopen": "cancelled new"}
            source, target = ways[event].split()
            self.state = {source: target}[self.state]

    data = amlsi.reach(Order, "(state shipped)", seed=seed).data
    assert (data["stopped"], data["plan"][-1], data["overruled"]) == ("goal", ["fire", "ship"], [])


def test_the_deletes_that_keep_a_field_single_do_not_count_against_a_domain(run):
    class Desks(Garage):
        def wait(self):
            """Nothing happens."""

        def state(self):
            return {"bay": {car: own["bay"] for car, own in self.cars.items()}, "here": set(self.cars)}

        def spray(self, car: Car):
            return car in self.cars

    Path("d.pddl").write_text(domain := amlsi.explore(Desks, traces="t").pddl)
    assert "?old" in domain
    result = amlsi.verify("d.pddl", "t", optimal=True)
    assert result.data["verdict"] == "optimal"
    assert not any("?old" in notice for notice in result.notices)
