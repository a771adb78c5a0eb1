from dataclasses import replace

import pytest

import amlsi
from amlsi.adapters import ActiveLearner, PassiveLearner, UnifiedPlanningSystem
from amlsi.evaluation.comparison import compare
from amlsi.examples import FOLDER, SIMULATED
from amlsi.examples.library import Library
from amlsi.exploration.beliefs import PreconditionBeliefs
from amlsi.model.alignment import aligned
from amlsi.model.atoms import Atom
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from tests.support import domain_of, example, files_of


def explored(name, sensor=None, starts=None, **options):
    domain, problem = example(name)
    result = amlsi.explore(SimulatedSystem(domain, starts or [problem], sensor or Sensor()), **options)
    return result, compare(domain_of(result.pddl), domain)


@pytest.mark.parametrize("name", SIMULATED)
def test_a_hundred_clean_queries_are_enough(name):
    result, comparison = explored(name, budget=100)
    assert comparison.recovered
    assert not comparison.missing
    assert result.data["queries"] <= 100


def test_blurred_looks_take_more_queries():
    assert explored("warehouse", Sensor(0.25, 0.2), budget=400)[1].recovered


def test_active_beats_random_on_a_small_budget():
    active, random = (explored("cash-machine", budget=20, strategy=name)[1] for name in ("active", "random"))
    assert len(active.missing) < len(random.missing)


def test_it_says_why_it_stopped_and_what_is_open():
    assert explored("cash-machine", budget=15)[0].data["stopped"] == "budget"
    data = explored("cash-machine")[0].data
    assert data["stopped"] == "nothing to learn"
    assert "(inserted ?c)" in data["unproved"]["withdraw"]


def test_it_picks_the_start_where_there_is_something_to_learn():
    _, problem = example("warehouse")
    without_crates = replace(
        problem, init=frozenset(atom for atom in problem.init if not atom.arguments[0].startswith("crate"))
    )
    assert not explored("warehouse", starts=[without_crates], budget=100)[1].recovered
    assert explored("warehouse", starts=[without_crates, problem], budget=100)[1].recovered


def test_a_start_that_is_only_seen_will_do():
    system = Library()
    system.exact = False
    assert amlsi.explore(system).pddl == amlsi.explore(Library()).pddl


def test_the_same_seed_asks_the_same_queries(tmp_path):
    for folder in "ab":
        explored("airlock", Sensor(0.5, 0.1), budget=60, traces=tmp_path / folder)
    first, second = ([path.read_bytes() for path in sorted((tmp_path / folder).iterdir())] for folder in "ab")
    assert first == second


def test_an_exception_in_the_system_carries_the_best_domain_so_far():
    class Brittle(Library):
        def attempt(self, action):
            if action.name == "take-back" and self.observe().true:
                raise ValueError("jammed")
            return super().attempt(action)

    with pytest.raises(amlsi.BlackBoxError, match=r"ValueError on trying \(take-back .*jammed") as error:
        amlsi.explore(Brittle())
    assert error.value.result.data["stopped"] == "error"


def test_a_refusal_makes_its_only_suspect_certain():
    beliefs = PreconditionBeliefs([Atom("p"), Atom("q")], executed=frozenset([0b11]), refused=frozenset([0b10]))
    assert [beliefs.chance(situation) for situation in (0b11, 0b01, 0b10, 0b00)] == [1, pytest.approx(0.8), 0, 0]


def unified_simulator(name):
    from unified_planning.engines.sequential_simulator import UPSequentialSimulator
    from unified_planning.io import PDDLReader

    return UPSequentialSimulator(PDDLReader().parse_problem(*map(str, files_of(name))))


def test_a_unified_planning_simulator_is_a_system():
    truth, _ = example("warehouse")
    result = amlsi.explore(UnifiedPlanningSystem(unified_simulator("warehouse")), budget=60)
    assert compare(aligned(domain_of(result.pddl), truth.signature), truth).recovered


def test_amlgyms_two_interfaces():
    truth, path = example("cash-machine")[0], str(files_of("cash-machine")[0])
    pddl, trajectory = ActiveLearner(input_domain_path=path).learn(unified_simulator("cash-machine"), max_steps=60)
    assert compare(domain_of(pddl), truth).recovered
    simulator = unified_simulator("cash-machine")
    state = simulator.get_initial_state()
    assert len(trajectory.actions) > 10
    for action, after in zip(trajectory.actions, trajectory.states[1:], strict=True):
        assert simulator.is_applicable(state, action) == (after is not None)
        state = state if after is None else simulator.apply(state, action)
    assert compare(domain_of(PassiveLearner().learn(path, list(map(str, FOLDER.glob("logs/*"))))), truth).recovered
