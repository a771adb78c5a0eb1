"""Exploring beyond STRIPS, checking a domain on a live system, reaching goals, and starting from a known domain."""

import json
from itertools import islice
from pathlib import Path
from random import Random

import pytest

import amlsi
from amlsi.bench.live_runs import SYSTEMS, single_changes
from amlsi.evaluation.agreement import wrong_predictions
from amlsi.examples.concurrency import Queues
from amlsi.examples.folders import Folders
from amlsi.examples.lending import Lending
from amlsi.formats.pddl.writer import format_domain
from amlsi.model.atoms import Action, Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.systems import Observation
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from tests.exploration.unsayable import NestedFolders
from tests.support import domain_of, example, files_of, saved, walks_of

LENDING = "amlsi.examples.lending:Lending"


def actions_of(lists):
    return [Action(name, tuple(arguments)) for name, *arguments in lists]


def simulated(name, domain=None, sensor=None):
    truth, problem = example(name)
    return SimulatedSystem(domain or truth, [problem], sensor or Sensor())


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_real_system_is_learned_and_the_domain_holds_for_more_objects(name):
    if name == "taxi":
        pytest.importorskip("gymnasium", reason="the `test` extra is not installed")
    small, large = SYSTEMS[name]
    result = amlsi.explore(small(), budget=1_500)
    assert (result.data["stopped"], result.data["unexplained"]) == ("nothing to learn", [])
    assert result.data["predictions_held"] >= 100
    assert wrong_predictions(domain_of(result.pddl), large(), 1_000, 0) == 0


def test_the_judge_of_real_systems_sees_a_missing_cascade():
    pddl = amlsi.explore(Folders()).pddl.replace("(forall (?file - file) (not (holds ?d ?file)))", "")
    assert wrong_predictions(domain_of(pddl), Folders(), 1_000, 0) > 0


def test_recursion_is_never_called_right(tmp_path):
    try:
        result = amlsi.explore(NestedFolders(tmp_path), budget=120, verify=True)
    except amlsi.NoDomainError as error:
        result = error.result
    assert result.data["verdict"] in ("incomplete", "undecided")


def test_noise_is_not_taken_for_hidden_state():
    data = amlsi.explore(simulated("airlock", sensor=Sensor(1, 0.05)), budget=300, verify=True).data
    assert (data["verdict"], data["hidden_state"]) == ("optimal", [])


@pytest.mark.parametrize("name", ["warehouse", "projects", "deliveries"])
def test_a_changed_system_is_caught_with_an_exchange_that_replays(name):
    truth, problem = example(name)
    assert amlsi.verify_live(files_of(name)[0], simulated(name), budget=200).data["verdict"] == "consistent"
    for _, changed in zip(range(4), islice(single_changes(truth, problem, Random(0)), 4), strict=True):
        data = amlsi.verify_live(files_of(name)[0], simulated(name, changed)).data
        assert data["verdict"] in ("inconsistent", "incomplete")
        ends = []
        for system in (simulated(name), simulated(name, changed)):
            ends.append(([system.attempt(action) for action in actions_of(data["exchange"]["actions"])], system.state))
        assert ends[0] != ends[1]


def test_a_noisy_system_that_has_not_changed_raises_no_alarm():
    system = simulated("warehouse", sensor=Sensor(0.5, 0.1))
    assert amlsi.verify_live(files_of("warehouse")[0], system, budget=200).data["verdict"] == "consistent"


def test_verify_shows_the_shortest_exchange(run):
    cascade = "(forall (?book - book) (not (lent ?book ?r)))"
    Path("old.pddl").write_text(amlsi.explore(Lending()).pddl.replace(cascade, ""))
    status, _, err = run("verify", "old.pddl", "--system", LENDING, "--json", "result.json")
    steps = [name for name, *_ in json.loads(Path("result.json").read_text())["exchange"]["actions"]]
    assert (status, sorted(steps)) == (1, ["buy", "enrol", "expel", "lend"])
    assert "on the system, it succeeds and gives (not (enrolled" in err
    assert run("verify", "old.pddl").status == run("verify", "old.pddl", "logs", "--system", LENDING).status == 2


def test_reach_leaves_the_system_at_the_goal_and_its_plan_replays():
    system, goal = Lending(), "(and (lent atlas ann) (lent poems ann) (not (enrolled bob)) (= (free-places) 0))"
    data = amlsi.reach(system, goal).data
    assert data["reached"]
    assert {Atom("lent", ("atlas", "ann")), Atom("lent", ("poems", "ann"))} <= system.observe().true
    other = Lending()
    other.reset()
    assert all(map(other.attempt, actions_of(data["plan"])))
    assert other.observe() == system.observe()


def test_reach_says_why_it_failed_and_resumes(run):
    command = ["reach", "--system", LENDING, "--traces", "queries", "--goal"]
    status, out, err = run(*command, "(and (lent atlas ann) (lent novel bob))", "--budget", "5")
    assert (status, out) == (1, "")
    assert "raise --budget" in err
    status, out, err = run(*command, "(and (lent atlas ann) (lent novel bob))")
    assert (status, out.splitlines()[-1].split()[0]) == (0, "(lend")
    assert "5 from earlier runs" in err


@pytest.mark.parametrize(
    ("goal", "status", "text"),
    [
        ("(not (present src))", 0, "0 steps"),
        ("present src", 0, "Reached"),
        ("(and (holds src a) (not (present src)))", 1, "gives no plan"),
        ("(presnt src)", 2, '"present"'),
        ("(present src", 2, "--goal"),
    ],
)
def test_reach_takes_any_goal(run, goal, status, text):
    finished = run("reach", "--system", "amlsi.examples.folders:Folders", "--goal", goal, "--budget", "1500")
    assert finished.status == status
    assert text in finished.err


def known_file(path, truth, claims):
    path.write_text(format_domain(Domain.from_claims(truth.signature, truth.operator_named, claims, truth.updates)))
    return path


@pytest.mark.parametrize("role", [Role.REQUIRES, Role.ADDS])
def test_a_wrong_known_literal_is_found_and_named(tmp_path, role):
    truth, _ = example("cash-machine")
    wrong = Claim("enter-pin", role, Atom("idle"))
    known = known_file(tmp_path / "known.pddl", truth, [*truth.claims(), wrong])
    data = amlsi.explore(simulated("cash-machine"), known=known).data
    removed = [item for item in data["revisions"] if item["change"] == "-"]
    assert [(item["action"], item["part"], item["literal"]) for item in removed] == [("enter-pin", role.part, "(idle)")]
    assert removed[0]["place"]


def parts_of(domain):
    return {*domain.claims(), *((name, update) for name, own in domain.updates.items() for update in own)}


@pytest.mark.parametrize("name", ["warehouse", "projects", "deliveries"])
def test_a_true_known_domain_survives_scarce_and_noisy_logs(tmp_path, name):
    log = saved(tmp_path / "walks.trace", walks_of(name, walks=1, observed=0.2, noise=0.1))
    truth, _ = example(name)
    assert not parts_of(truth) <= parts_of(domain_of(amlsi.learn(log, files_of(name)[0]).pddl))
    result = amlsi.learn(log, known=files_of(name)[0], verify=True)
    assert [item for item in result.data["revisions"] if item["change"] == "-"] == []
    assert parts_of(truth) <= parts_of(domain_of(result.pddl))
    assert result.data["verdict"] == "optimal"


def test_a_signature_with_bodies_points_to_known(run, tmp_path):
    log = saved(tmp_path / "walks.trace", walks_of("airlock"))
    assert "--known" in run("learn", log, "--signature", files_of("airlock")[0]).err


class Tickets:
    """A queue, modelled as the manual advises."""

    exact = True
    signature = """(define (domain tickets) (:predicates (queued ?j)) (:functions (ticket ?j) (next-ticket) (serving))
        (:action put :parameters (?j)) (:action get :parameters (?j)))"""

    def __init__(self, jobs="abc"):
        self.objects = dict.fromkeys(jobs, "object")

    def reset(self):
        self.queue, self.tickets, self.issued, self.served = [], dict.fromkeys(self.objects, 0), 1, 1

    def attempt(self, action):
        (job,) = action.arguments
        if job in self.queue if action.name == "put" else self.queue[:1] != [job]:
            return False
        if action.name == "put":
            self.queue, self.tickets[job], self.issued = [*self.queue, job], self.issued, self.issued + 1
        else:
            self.queue, self.served = self.queue[1:], self.served + 1
        return True

    def observe(self):
        values = {Atom("ticket", (job,)): number for job, number in self.tickets.items()}
        values |= {Atom("next-ticket"): self.issued, Atom("serving"): self.served}
        return Observation(frozenset(Atom("queued", (job,)) for job in self.queue), complete=True, values=values)


def test_the_manuals_way_to_model_order_works():
    assert wrong_predictions(domain_of(amlsi.explore(Tickets()).pddl), Tickets("abcdef"), 1_000, 0) == 0


def test_a_limit_that_lies_far_off_is_found():
    class Blind(Queues):
        signature = (
            "(define (domain q) (:types queue) (:functions (size ?q - queue)) (:action put :parameters (?q - queue)))"
        )

        def observe(self):
            return Observation(values={q: v for q, v in super().observe().values.items() if q.predicate == "size"})

    assert "(<= (size ?q) 99)" in amlsi.explore(Blind({"a": 100})).pddl


def test_a_change_is_caught_through_noise_and_an_unknown_start():
    class Blurred(SimulatedSystem):
        exact = False

        def observe(self):
            return self._sensor.observe(self.state, self.atoms, self._random)

    truth, problem = example("airlock")
    for changed in [truth, *islice(single_changes(truth, problem, Random(1)), 4)]:
        data = amlsi.verify_live(files_of("airlock")[0], Blurred(changed, [problem], Sensor(0.7, 0.1))).data
        assert (data["verdict"] == "consistent") == (changed is truth)


def test_exploring_goes_on_when_strips_first_fails_after_a_reset():
    assert amlsi.explore(Folders(), seed=4).data["stopped"] == "nothing to learn"
