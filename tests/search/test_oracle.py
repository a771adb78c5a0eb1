from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.encodings.shared import Shared
from amlsi.errors import InputError
from amlsi.model.atoms import Action
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from amlsi.problem.slots import Candidate, mask_of
from amlsi.problem.space import SearchSpace
from amlsi.problem.task import Task
from amlsi.search.oracle import Oracle
from amlsi.search.solvers import solver_names
from tests.drawing import Draws
from tests.support import example, learned_from, random_world, walks_of


@given(st.data())
def test_the_oracle_judges_each_sequence_as_the_simulator_does(data):
    random = Draws(data.draw)
    domain, problem = random_world(random)
    space = SearchSpace(domain.signature, domain.operator_named)

    def attempt():
        operator = random.choice(domain.signature.operators)
        return Attempt(
            Action(operator.name, tuple(random.choice("abk") for _ in operator.parameters)), random.random() < 0.6
        )

    traces = [Trace(tuple(attempt() for _ in range(15)), problem.init) for _ in range(3)]
    task = Task(space, [replace(traces[0], init=None), *traces[1:]], Shared)
    selectors = [task.theory.selector(condition) for condition in task.theory.conditions]
    with Oracle(task.theory) as oracle:
        for _ in range(4):
            masks = [mask_of(s for s in range(len(space)) if random.random() < rate) for rate in (0.04, 0.04, 0.2, 0.2)]
            candidate = Candidate(*masks[:2], *(mask & ~space.equalities for mask in masks[2:]))
            chosen = {index: random.random() < 0.5 for index in task.theory.free_starts}
            simulator, states = Simulator(space.domain(candidate)), task.initial.states(chosen)
            expected = [
                v for trace, state in zip(traces, states, strict=True) for v in simulator.verdicts(trace, state)
            ]
            assert oracle.verdicts(candidate, chosen) == expected
            as_recorded = oracle.ask(
                [*task.theory.variables.literals(candidate), selectors[task.theory.condition_of[-1]]]
            )
            assert as_recorded == (expected[-1] == traces[-1].events[-1].ok)


@pytest.mark.parametrize("solver", solver_names())
def test_every_solver_gives_the_same_cost_or_is_refused_up_front(solver):
    signature, walks = example("airlock")[0].signature, walks_of("airlock", 4, noise=0.1)
    try:
        costs = {learned_from(signature, walks, solver=solver, refiner=refiner).cost for refiner in ("tabu", "maxsat")}
    except InputError as error:
        costs = {error.cause}
    if solver.startswith(("minisat22", "glucose", "cadical", "maple")) or isinstance(min(costs), float):
        assert costs == {learned_from(signature, walks).cost}
    else:
        assert "try minisat22" in min(costs)
