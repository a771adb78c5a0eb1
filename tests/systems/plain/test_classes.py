import asyncio
import json
from pathlib import Path
from typing import Literal
from uuid import uuid4

import pytest

import amlsi
from tests.systems.plain import classes
from tests.systems.plain.classes import Car, Garage, explored, named, predictions, wrong_outcomes


@pytest.mark.parametrize("name", ["Garage", "Tower", "Accounts", "Pipes", "Door"])
def test_a_class_is_learned(run, name):
    status, _, err = explored(run, name)
    assert status == 0, err
    assert wrong_outcomes(getattr(classes, name)) == 0


def test_the_judge_sees_a_wrong_domain(run):
    explored(run, "Careless")
    assert wrong_outcomes(Garage) > 0


def test_what_was_understood_comes_first(run):
    lines = explored(run, "Garage", "--budget", 80).err.splitlines()
    assert "acts on the real system" in lines[0]
    assert "(park ?car ?bay)" in lines[1]
    assert "bay: north and south; car: c1, c2 and c3" in lines[2]
    assert any(line.startswith("  facts    (cars c") and "(cars-paint c" in line for line in lines[3:])


def test_objects_stay_out_of_the_domain_unless_one_is_special(run):
    explored(run, "Garage")
    assert "c1" not in Path("d.pddl").read_text()
    assert "the domain names" in explored(run, "Accounts").err
    assert "root" in Path("d.pddl").read_text()


def test_an_enum_is_the_reply():
    outcomes = amlsi.explore(classes.Door).data["outcomes"]
    assert {own["reply"] for own in outcomes if own["action"] == "push"} == {"OPENED", "WAS_OPEN"}


def test_clocks_and_random_ids_are_left_out():
    clocked, plain = amlsi.explore(classes.Clocked), amlsi.explore(Garage)
    assert [field["name"] for field in clocked.data["left_out"]] == ["etag", "now", "request"]
    assert '"request" is left out of the state, since it differs between two identical runs' in clocked.notices[2]
    assert clocked.pddl == plain.pddl


@pytest.mark.parametrize(("name", "stem"), [("Jobs", "job"), ("Orders", "order")])
def test_ids_that_the_system_picks_become_objects(run, name, stem):
    assert explored(run, name).status == 0
    one, two = f"{stem}1", f"{stem}2"
    steps = [("finish", one), ("submit", one), ("submit", one), ("purge", one), ("submit", two), ("finish", one)]
    steps += [("finish", one), ("purge", two), ("purge", one), ("finish", one), ("finish", two)]
    assert list(predictions(steps)) == [False, True, False, False, True, True, False, False, True, False, True]


def test_the_same_seed_gives_the_same_bytes_whatever_the_ids(run):
    for folder in ("a", "b"):
        explored(run, "Jobs", "--traces", folder, "--budget", 150)
    first, second = ({path.name: path.read_bytes() for path in Path(folder).iterdir()} for folder in ("a", "b"))
    assert first == second
    assert "states.journal" in first


def test_faults_of_the_wrapper_come_with_their_tracebacks(run):
    _, _, err = explored(run, "Mistyped", "--json", "r.json")
    assert '"spray" raised AttributeError, which looks like a fault in the wrapper' in err
    assert 'self.carz[car]["paint"] = "wet"' in err
    assert '"close" never succeeded, and raised OSError' in err
    assert 'raise OSError("stuck")' in err
    assert "As far as the data shows, yes" not in err
    raised = json.loads(Path("r.json").read_text())["exceptions"]
    assert {name: list(own) for name, own in raised.items()} == {
        "close": ["OSError"],
        "leave": ["KeyError"],
        "park": ["ValueError"],
        "spray": ["AttributeError"],
    }


@pytest.mark.parametrize("annotation", [str, int, list[Car], None])
def test_a_parameter_without_objects_is_an_error_before_any_query(annotation):
    calls = []

    class Shop:
        def open(self):
            calls.append("open")

        def sell(self, item):
            calls.append(item)

    Shop.sell.__annotations__ = {"item": annotation} if annotation else {}
    with pytest.raises(amlsi.InputError, match=r'parameter "item" of "sell" .* Annotate it with a Literal') as error:
        amlsi.explore(Shop)
    assert (error.value.place.source, calls) == (__file__, [])


def test_a_method_gets_its_own_values_and_defaults():
    seen = set()

    class Lamp:
        def set(self, level: Literal[1, "Max"], answer: classes.Answer, *, on: bool, note: str = "none"):
            seen.add((level, answer, on, note))

    amlsi.explore(Lamp, budget=60)
    assert seen == {(n, a, on, "none") for n in (1, "Max") for a in classes.Answer for on in (True, False)}


def test_an_instance_needs_a_reset():
    class Kept(Garage):
        def reset(self):
            self.cars = {}

    with pytest.raises(amlsi.InputError, match="has no reset"):
        amlsi.explore(Garage())
    assert amlsi.explore(Kept()).pddl == amlsi.explore(lambda: Garage()).pddl


def test_a_state_that_raises_ends_the_run_with_its_line():
    class Broken(Garage):
        def state(self):
            return {"first": next(iter(self.cars))}

    with pytest.raises(amlsi.BlackBoxError, match=r"(?s)state\(\) raised StopIteration.*next\(iter"):
        amlsi.explore(Broken)


def test_a_coroutine_that_waits_for_ever_is_an_error():
    class Stuck:
        async def get(self):
            await asyncio.Queue().get()

    with pytest.raises(amlsi.BlackBoxError, match=r"get\(\) did not return"):
        amlsi.explore(Stuck, query_timeout=0.5)


def test_what_a_class_prints_stays_out_of_the_domain(run, monkeypatch):
    monkeypatch.setattr(Garage, "wait", lambda _: print("waiting"))
    _, out, err = run("explore", "--system", named("Garage"), "--budget", 80)
    assert (out[:7], "waiting" in out, "waiting" in err) == ("(define", False, True)


def test_a_limit_on_created_objects_holds_for_any_stock_of_names(run):
    assert "at most 3 objects of a type were created" in explored(run, "Pool").err
    for names in ("ab", "abcde"):
        objects = f"(:objects {' '.join(names)} - job)"
        Path("p.pddl").write_text(f"(define (problem p) (:domain learned) {objects} (:init) (:goal (and)))")
        assert list(predictions([("submit", name) for name in names])) == [name in "ab" for name in names]


def test_a_reset_that_restores_too_little_draws_a_warning(run, monkeypatch):
    class Shared(Garage):
        cars = {}  # noqa: RUF012

        def __init__(self):
            pass

    monkeypatch.setattr(classes, "Shared", Shared, raising=False)
    assert "a reset does not restore (cars" in explored(run, "Shared", "--budget", 100).err
    assert "a reset does not restore (cars" in run("reach", "--system", named("Shared"), "--do", "wait").err
    assert not any("reset" in notice for notice in amlsi.explore(Garage, budget=100).notices)


def test_a_method_that_forgets_to_return_its_id_is_named():
    class Forgetful(classes.Jobs):
        def submit(self) -> classes.Job:
            super().submit()

    assert '"submit" succeeded, but returned None in place of a new Job' in amlsi.explore(Forgetful, budget=80).notices


def test_a_state_may_be_the_text_of_a_response():
    class Wordy(Garage):
        def state(self):
            return json.dumps(super().state())

    assert amlsi.explore(Wordy, budget=100).pddl == amlsi.explore(Garage, budget=100).pddl


def test_hidden_state_is_found_where_an_action_goes_two_ways_among_the_same_facts(run, monkeypatch):
    class Disks:
        """It shows only the last machine of each disk, but remembers the others."""

        def __init__(self):
            self.shown, self.mounts = {}, set()

        def create(self) -> classes.Job:
            self.shown[disk := uuid4().hex] = []
            return disk

        def delete(self, disk: classes.Job):
            return not self.shown[disk] and self.shown.pop(disk) == []

        def attach(self, disk: classes.Job, machine: classes.Bay):
            self.shown[disk][:] = [machine]
            self.mounts.add((disk, machine))

        def detach(self, disk: classes.Job, machine: classes.Bay):
            if not self.shown[disk]:
                raise ValueError(disk)
            self.mounts.remove((disk, machine))
            self.shown[disk] = []

        def state(self):
            return {"disks": self.shown}

    monkeypatch.setattr(classes, "Disks", Disks, raising=False)
    assert "invented" in explored(run, "Disks", "--budget", 1_000).err
    north, south = (("job1", machine) for machine in ("north", "south"))
    steps = [("create", "job1"), ("attach", *south), ("detach", *north), ("attach", *north), ("detach", *south)]
    assert list(predictions(steps)) == [True, True, False, True, True]
