from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from amlsi.encodings import Encoding
from amlsi.errors import InternalError
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.model.domain import Domain
from amlsi.model.trace import operators_run
from amlsi.problem.clauses.formula import TRUE
from amlsi.problem.options import Options
from amlsi.problem.slots import Candidate, Effects, mask_of
from amlsi.search.effect_cost import EffectCost
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from tests.drawing import drawn, world_with_walks
from tests.support import LAMPS, domain_of, example, learned_from, task_for, traces_of, walks_of


@st.composite
def noisy_worlds(draw):
    domain, walks = draw(drawn(world_with_walks, 4, Sensor(0.7, 0.1)))
    assume(operators_run(walks))
    return domain, walks if draw(st.booleans()) else [replace(walks[0], init=None), *walks[1:]]


@given(noisy_worlds(), st.data())
def test_the_bit_sets_price_effects_as_the_simulator_does(world, data):
    domain, walks = world
    task = task_for(domain.signature, walks, Options())
    task.objective = replace(task.objective, terms=[term for term in task.objective.terms if term.in_bit_sets])
    costs, slots = EffectCost(task.initial), st.sets(st.integers(0, len(task.space) - 1))
    adds, deletes = (mask_of(data.draw(slots)) & ~task.space.equalities for _ in range(2))
    effects = Effects(adds, deletes & ~adds)
    candidate = Candidate(costs.preconditions(effects), 0, *effects)
    states = task.initial.states({index: guess.value for index, guess in costs.guesses(candidate).items()})
    assert costs.bound(effects) == task.recount(task.space.domain(candidate), states)


@given(noisy_worlds())
def test_tabu_fits_every_sequence_and_never_beats_maxsat(world):
    domain, walks = world
    # Costs compare only within one search space, and which rules are proposed depends on the first result.
    tabu, exact = (learned_from(domain.signature, walks, refiner=r, language="strips") for r in ("tabu", "maxsat"))
    assert tabu.tally.perfect
    assert exact.tally.perfect
    assert not tabu.fit.task.space.candidate(tabu.fit.domain).clashes
    assert exact.cost <= tabu.cost <= tabu.fit.task.shown(min(tabu.fit.history))


@pytest.mark.parametrize("objective", ["likelihood", "paper"])
@pytest.mark.parametrize("encoding", ["shared", "unrolled", "causal"])
def test_each_encoding_serves_both_refiners_and_both_objectives(encoding, objective):
    signature, walks = example("cash-machine")[0].signature, walks_of("cash-machine", 6, noise=0.05)
    for refiner in ("tabu", "maxsat"):
        ours, usual = (
            learned_from(signature, walks, encoding=name, objective=objective, refiner=refiner)
            for name in (encoding, "shared")
        )
        assert ours.cost == usual.cost


def test_tabu_asks_the_oracle_and_never_maxsat(monkeypatch):
    monkeypatch.delattr("amlsi.search.maxsat.MaxSat")
    assert learned_from(example("airlock")[0].signature, walks_of("airlock")).fit.oracle_calls > 0


def test_refusals_alone_reveal_effects_that_no_look_shows():
    learned = learned_from(example("cash-machine")[0].signature, walks_of("cash-machine", observed=0))
    assert learned.tally.perfect
    assert any(operator.effects for operator in learned.fit.domain.operators)


DOORS = """(define (domain doors) (:predicates (open ?d) (shut ?d) (red ?d))
  (:action push :parameters (?d) :precondition (shut ?d) :effect (and (open ?d) (not (shut ?d))))
  (:action pull :parameters (?d) :precondition (open ?d) :effect (and (shut ?d) (not (open ?d))))
  (:action slam :parameters (?d)))"""


@pytest.mark.parametrize("refiner", ["tabu", "maxsat"])
def test_a_look_at_one_predicate_counts_for_its_opposite(refiner):
    domain = domain_of(DOORS)
    problem = parse_problem(
        Text("(define (problem p) (:objects a b) (:init (open a) (shut b) (red a)))"), domain.signature
    )
    walks = random_walks(Domain(domain.signature, domain.operators[:2]), problem, Sampling(5, pruned=False))
    once = traces_of(
        "(:observation (:init (open a) (shut b) (red a)) (:action (slam a)) (:state (shut a)))", domain.signature
    )
    learned = learned_from(domain.signature, walks + once, refiner=refiner)
    assert learned.fit.task.objective.terms[-1].pairs == [("open", "shut")]
    assert sorted(map(str, learned.fit.domain.operator_named["slam"].effects)) == ["(not (open ?d))", "(shut ?d)"]
    assert learned.cost == learned.fit.task.shown(min(learned.fit.history))


class AlwaysFalse(Encoding):
    def values(self, history):
        return [-TRUE for _ in history.touches]


def test_the_oracle_judges_the_result_even_where_no_refusal_needs_it():
    signature = domain_of(LAMPS).signature
    traces = traces_of(
        "(:observation (:init) "
        + "(:action (on a)) (:state (lit a)) (:action (off a)) (:state (not (lit a))) " * 5
        + ")",
        signature,
    )
    assert learned_from(signature, traces).judged == 10
    with pytest.raises(InternalError, match="the simulator and the oracle judge"):
        learned_from(signature, traces, encoding=AlwaysFalse)
