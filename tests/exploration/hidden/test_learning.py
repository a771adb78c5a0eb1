"""Live systems with hidden state. A domain is judged by random walks, from its start and with nothing to correct it."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amlsi
from amlsi.bench.mealy_files import MealyMachine, MealySystem, load_machines
from amlsi.bench.protocol_runs import SYSTEMS
from amlsi.evaluation.agreement import mispredicted_walks
from amlsi.examples.lending import Lending
from amlsi.examples.protocols import CashMachine, ReentrantLock, Transactions
from amlsi.model.forecasts import Forecaster
from amlsi.systems import Action, Reply
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.watch import OutOfTimeError
from tests.exploration.hidden import systems
from tests.exploration.unsayable import Login
from tests.support import DATA, domain_of, example, needs_data


def learned(system, judged_on, **options):
    result = amlsi.explore(system, **options)
    assert (result.data["stopped"], result.notices) == ("nothing to learn", ())
    assert result.data["transitions_tested"] > 0
    assert mispredicted_walks(domain_of(result.pddl), judged_on, 100, 30, seed=1) == 0
    return result


@pytest.mark.parametrize("name", [name for name in SYSTEMS if name != "sessions-6"])
def test_a_bundled_system_is_learned_and_the_domain_holds_for_twice_the_objects(name):
    pytest.importorskip("aiosmtpd", reason="the `test` extra is not installed")
    small, large = SYSTEMS[name]
    learned(small(), large())


def test_the_judge_sees_a_wrong_limit_a_wrong_reply_and_operators_that_overlap():
    pddl = amlsi.explore(CashMachine()).pddl
    for old, new in [("count) 2)", "count) 3)"), ('"card kept"', '"kept"'), ("(< (wrong-pin-count) 2)", "")]:
        assert mispredicted_walks(domain_of(pddl.replace(old, new)), CashMachine(), 100, 30, seed=1) > 0


def test_a_count_is_written_as_a_number():
    result = learned(ReentrantLock(), ReentrantLock(), verify=True)
    assert result.data["invented"] == ["acquire-count"]
    assert "(when (< (acquire-count) 2) (not (held)))" in result.pddl
    assert (result.data["verdict"], result.data["optimum"]) == ("consistent", result.data["cost"])
    assert result.data["oracle"]["attempts_judged"] == result.data["queries"]


def test_a_rollback_is_a_rule_over_a_predicate():
    domain = domain_of(learned(Transactions(), Transactions("abcde")).pddl)
    assert sorted(len(domain.signature.predicate_named[name].parameters) for name, _ in domain.signature.invented) == [
        0,
        1,
    ]
    assert domain.operator_named["rollback"].rules


@pytest.mark.parametrize("system", [systems.QuietLockOut, systems.Floor, systems.Declared, Login])
@pytest.mark.parametrize("seed", range(2))
def test_hidden_state_without_objects(system, seed):
    learned(system(), system(), seed=seed)


@pytest.mark.parametrize("system", [systems.Semaphores, systems.Drawers, systems.Mailbox])
def test_hidden_state_of_objects_holds_for_others(system):
    learned(system("abc"), system("vwxyz"))


def test_an_object_that_is_unlike_the_others_becomes_a_constant():
    result = learned(systems.Password("abc"), systems.Password("abc"))
    assert list(domain_of(result.pddl).signature.constants) == ["a"]
    assert {
        "operator": "enter--refused-no-try-again",
        "action": "enter",
        "ok": False,
        "reply": 'No; (try) "again"',
    } in (result.data["outcomes"])


def test_a_refusal_that_changes_the_state_is_an_operator():
    data = learned(systems.Link(), systems.Link()).data
    assert data["invented"] == []
    assert {own["operator"] for own in data["outcomes"] if not own["ok"]} >= {"dial--refused", "send--refused"}


def test_replies_beside_visible_state_keep_its_rules_and_numbers():
    class Answering(Lending):
        def attempt(self, action):
            return Reply(ok := super().attempt(action), 200 if ok else 409)

    pddl = learned(Answering(), Answering()).pddl
    assert all(part in pddl for part in ("(forall", "(increase (free-places) 1)", "lend--refused-409"))


@pytest.mark.parametrize("seed", range(3))
def test_a_stack_is_incomplete_and_not_memorised(seed):
    data = amlsi.explore(systems.Stack(), budget=1_200, seed=seed).data
    assert (data["verdict"], len(data["invented"]) <= 8) == ("incomplete", True)
    seen = []
    for exchange in data["hidden_state"]:
        stack = systems.Stack()
        stack.reset()
        for (name,) in exchange["actions"]:
            before = stack.observe()
            stack.attempt(Action(name))
        seen.append((before, name, stack.observe()))
    assert seen[0][:2] == seen[1][:2]
    assert seen[0][2] != seen[1][2]


def test_a_state_that_shows_only_at_the_end_of_a_whole_exchange():
    for seed in range(3):
        system = systems.Exchange()
        domain = domain_of(amlsi.explore(system, seed=seed).pddl)
        model, way = Forecaster(domain, {}), [Action(name) for name in ["last-request", *system.STAGES]]
        *_, step = model.along(model.start(frozenset()), way)
        assert not model.forecast(*step).ok


def test_an_action_that_is_always_refused_is_not_missing():
    assert amlsi.explore(systems.QuietLockOut()).data["missing_operators"] == []


def test_the_time_limit_leaves_the_model_so_far():
    def interrupt(message):
        if message.startswith("query 1200 "):
            raise OutOfTimeError

    result = amlsi.explore(CashMachine(), progress=interrupt)
    assert (result.data["verdict"], result.data["stopped"], "(:action insert" in result.pddl) == (
        "undecided",
        "time limit",
        True,
    )


def test_one_history_with_two_results_is_chance():
    with pytest.raises(amlsi.NoDomainError, match="not deterministic") as failure:
        amlsi.explore(systems.Flaky())
    assert failure.value.result.data["verdict"] == "incomplete"


def test_a_model_that_has_not_been_through_the_test_is_not_called_right():
    data = amlsi.explore(systems.Semaphores("ab"), budget=150).data
    assert (data["verdict"] in ("undecided", "incomplete"), data["transitions_tested"]) == (True, None)


def test_the_same_seed_gives_the_same_domain():
    assert amlsi.explore(CashMachine(), seed=3).pddl == amlsi.explore(CashMachine(), seed=3).pddl


def test_a_system_that_shows_its_state_ends_with_the_test_of_verify():
    data = amlsi.explore(Lending()).data
    assert (data["last_test"] >= 200, data["invented"], data["stopped"]) == (True, [], "nothing to learn")


@settings(max_examples=12)
@given(st.integers(1, 7), st.integers(2, 4), st.integers(0, 1_000))
def test_a_random_machine_is_learned_back(nodes, inputs, seed):
    random = Random(seed)
    edges = {
        (str(node), f"in{number}"): (random.choice("abc"), str(random.randrange(nodes)))
        for node in range(nodes)
        for number in range(inputs)
    }
    machine = MealyMachine("random", "0", edges)
    assert machine.is_learned_by(domain_of(amlsi.explore(MealySystem(machine)).pddl))


@needs_data
def test_a_real_protocol_is_learned_exactly():
    machines = load_machines(DATA)
    domain = domain_of(amlsi.explore(MealySystem(machines["OpenSSL_1.0.2_server_regular"])).pddl)
    assert machines["OpenSSL_1.0.2_server_regular"].is_learned_by(domain)
    assert not machines["NSS_3.17.4_server_regular"].is_learned_by(domain)


def test_replies_behind_blurred_observations_get_a_warning():
    class Answering(SimulatedSystem):
        def attempt(self, action):
            return Reply(ok := super().attempt(action), "done" if ok else "no")

    truth, problem = example("airlock")
    result = amlsi.explore(Answering(truth, [problem], Sensor(0.7, 0.05)), budget=200)
    assert {own["reply"] for own in result.data["outcomes"]} == {"done"}
    assert any("not those to refusals" in notice for notice in result.notices)
