import csv
import json
import re
from pathlib import Path
from random import Random

import pytest

import amlsi
from amlsi.formats.states.numbering import Snapshot
from amlsi.formats.states.reader import StateReader
from tests.systems.plain.classes import Careless, Garage, accepts, menu_of, wrong_outcomes


def read(*states):
    reader = StateReader({"c1", "c2", "north"})
    for state in states:
        reader.add(Snapshot(state, None, {}))
        reader.catch_up()
    return reader


def facts(reader, index=0):
    true, values = reader.facts(index)
    return " ".join(sorted([*map(str, true), *(f"{quantity}={float(n):g}" for quantity, n in values.items())]))


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({"open": True, "lit": False}, "(open)"),
        ({"cars": {"c1": {"paint": "wet", "bay": "north"}}}, "(cars c1) (cars-bay c1 north) (cars-paint c1 wet)"),
        ({"cars": [{"id": "c1", "paint": "wet"}]}, "(cars c1) (cars-paint c1 wet)"),
        ({"Cars": [{"bay": "North", "id": "C1"}]}, "(cars c1) (cars-bay c1 north)"),
        ({"c1_paint": "wet"}, "(paint c1 wet)"),
        ({"waiting": ["c1"]}, "(waiting c1)"),
        ({"parked": [["c1", "north"]]}, "(parked c1 north)"),
        ({"bays": {"north": ["c1"]}}, "(bays north) (bays-has north c1)"),
        ({"fuel": {"c1": 3.5}}, "(fuel c1)=3.5"),
        ({"price": "10.50"}, "(price)=10.5"),
    ],
)
def test_a_path_of_keys_names_a_predicate(state, expected):
    assert facts(read(state)) == expected


def test_a_missing_field_is_told_from_a_false_one():
    reader = read({"c1_sealed": False}, {})
    assert (facts(reader, 0), facts(reader, 1)) == ("(has-sealed c1)", "")


def test_a_number_that_is_dropped_at_zero_needs_no_fact_for_being_there():
    states = [{"stock": {"c1": 1}}, {"stock": {"c1": 2}}, {"stock": {}}]
    assert facts(read(*states)) == "(stock c1)=1"
    assert facts(read(*states, {"stock": {"c1": 0}})) == "(has-stock c1) (stock c1)=1"


def test_ids_that_are_counted_for_each_type_are_told_apart():
    reader = StateReader({"project1", "task1"})
    numbered = {"project": {"1": "project1"}, "task": {"1": "task1"}}
    reader.add(Snapshot({"projects": [{"id": 1}], "tasks": [{"id": 1, "project_id": 1}]}, None, numbered))
    reader.catch_up()
    assert facts(reader) == "(projects project1) (tasks task1) (tasks-project_id task1 project1)"


def test_earlier_states_are_read_again_when_a_key_turns_out_not_to_be_one():
    first = {"loans": [{"car": "c1", "bay": "north"}]}
    later = {"loans": [{"car": "c1", "bay": "north"}, {"car": "c1", "bay": "c2"}, {"car": "c2", "bay": "north"}]}
    assert facts(read(first)) == "(loans c1) (loans-bay c1 north)"
    assert facts(read(first, later)) == "(loans c1 north)"


@pytest.mark.parametrize(
    "values",
    [["2024-03-01T10:00:00Z"], ["3f2a9c1e-77aa"], [1709287500, 1709287501.5], [f"word{n}" for n in range(65)]],
    ids=["time", "id", "seconds", "many"],
)
def test_what_cannot_be_a_fact_is_left_out(values):
    reader = read(*({"open": True, "mark": value} for value in values))
    assert (facts(reader), [field.name for field in reader.vocabulary.left_out]) == ("(open)", ["mark"])


def rows(system, seed=0):
    random = Random(seed)
    for walk in range(30):
        garage = system()
        for step, action in enumerate(random.choices(menu_of(system), k=30)):
            before = json.dumps({**garage.state(), "at": f"2024-03-01T10:{walk:02}:{step:02}"})
            ok = accepts(garage, *action)
            after = json.dumps({**garage.state(), "at": f"2024-03-01T10:{walk:02}:{step + 1:02}"})
            yield {"walk": walk, "action": " ".join(action), "ok": ok, "before": before, "after": after}


def write_log(name, rows, states, cell=str):
    """`states` has the heading for each state that the log shows."""
    with Path(name).open("w", newline="") as file:
        table = csv.writer(file)
        for number, row in enumerate(rows):
            record = {key: row[key] for key in ("walk", "action", "ok")}
            if name.endswith(".jsonl"):
                print(json.dumps(record | {own: json.loads(row[key]) for own, key in states.items()}), file=file)
            else:
                table.writerows([[*record, *states]] * (number == 0))
                table.writerow([*record.values(), *(cell(row[key]) for key in states.values())])
    return name


@pytest.mark.parametrize(
    ("name", "states", "cell"),
    [
        ("log.jsonl", {"state": "after"}, None),
        ("log.jsonl", {"state": "before", "next_state": "after"}, None),
        ("log.csv", {"state": "before"}, str),
        ("log.csv", {"state": "before", "next_state": "after"}, json.loads),
    ],
)
def test_a_log_with_json_states_is_learned(run, name, states, cell):
    log = write_log(name, rows(Garage), states, cell)
    status, _, err = run("learn", log, "-o", "d.pddl", "--write-problem", "p.pddl")
    assert status == 0, err
    assert '"at" is left out' in err
    Path("p.pddl").write_text(Path("p.pddl").read_text().partition("(:init")[0] + "(:init) (:goal (and)))")
    assert wrong_outcomes(Garage) == 0


def test_a_domain_from_the_live_system_is_verified_on_its_logs(run):
    Path("d.pddl").write_text(amlsi.explore(Garage).pddl)
    logs = [write_log(f"{own.__name__}.jsonl", rows(own), {"state": "after"}) for own in (Garage, Careless)]
    assert [run("verify", "d.pddl", log).status for log in logs] == [0, 1]


def test_a_column_of_states_can_be_named(run):
    log = write_log("log.csv", rows(Garage), {"snapshot": "before"})
    assert "(cars-paint " in run("learn", log, "--column", "state=snapshot").out


def test_a_damaged_cell_is_named(run):
    log = Path(write_log("log.csv", rows(Garage), {"state": "before"}))
    lines = log.read_text().split("\n")
    lines[4] = lines[4].replace('}"', '"')
    log.write_text("\n".join(lines))
    assert 'log.csv:5:1: column "state" holds JSON states, but this cell is no JSON' in run("learn", log).err


def test_a_field_that_the_domain_lacks_is_named(run):
    class Alarmed(Garage):
        def state(self):
            return {"cars": self.cars, "alarm": len(self.cars) == 2}

    Path("d.pddl").write_text(amlsi.explore(Garage).pddl)
    log = write_log("log.jsonl", rows(Alarmed), {"state": "after"})
    assert 'the domain lacks "alarm", so that is left out, and no verdict covers it' in run("verify", "d.pddl", log).err


def test_a_name_with_a_space_is_one_argument(run):
    states = [{"doors": {"front door": status}} for status in ("shut", "ajar")]
    records = [{"state": states[0]}, {"action": ["push", "front door"], "state": states[1]}]
    Path("log.json").write_text(json.dumps(records))
    assert re.search(r":action push\s+:parameters \(\?\w+ - [\w-]+\)", run("learn", "log.json").out)


@pytest.mark.parametrize(("effect", "status"), [("(doors ?d pos ajar) (not (doors ?d pos shut))", 0), ("", 1)])
def test_a_domain_of_release_1_2_keeps_its_reading_of_the_log(run, effect, status):
    Path("d.pddl").write_text(
        f"""(define (domain learned) (:constants pos ajar shut) (:predicates (doors ?d ?key ?value))
              (:action push :parameters (?d) :precondition (doors ?d pos shut) :effect (and {effect})))"""
    )
    with Path("log.jsonl").open("w") as log:
        for walk in range(8):
            for step, ok in (({}, True), ({"action": ["push", "d1"]}, True), ({"action": ["push", "d1"]}, False)):
                state = {"doors": {"d1": {"pos": "ajar" if step else "shut"}}}
                print(json.dumps({"walk": walk, **step, "ok": ok, "state": state}), file=log)
    finished = run("verify", "d.pddl", "log.jsonl")
    assert (finished.status, "lacks" in finished.err.split("\n")[0]) == (status, False)
