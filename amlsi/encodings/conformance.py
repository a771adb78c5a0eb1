"""Public. Checks an encoding against the plain simulator and brute force, on tiny random cases."""

from collections.abc import Iterator
from itertools import product, starmap
from random import Random

from pyrsistent import pmap, pvector
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Solver

from amlsi.encodings.registry import find_encoding
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain, Role
from amlsi.model.signature import ROOT_TYPE, Declaration, Parameter, Signature
from amlsi.model.simulator import Simulator, tally
from amlsi.model.trace import Attempt, Event, Observation, Trace, operators_run
from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import FALSE, TRUE, Formula
from amlsi.problem.slots import Candidate
from amlsi.problem.space import SearchSpace
from amlsi.problem.task import OBJECTIVES, Task

__all__ = ["check_encoding"]

_OBJECTS = {"a": ROOT_TYPE, "b": ROOT_TYPE}


def check_encoding(encoding: str | type[Encoding], *, cases: int = 40, seed: int = 0) -> None:
    """Raise AssertionError, with the case at fault, unless the encoding passes.

    Under any domain and starts, its clauses must have a model, and must force each value and each verdict to be the
    simulator's. Under both objectives, MaxSAT on its clauses must find the optimum that brute force finds. The
    values must be right too where starts and touches hold gates and constants, as they do for conditional effects.
    """
    found = find_encoding(encoding)
    for case in range(cases):
        random = Random(f"{seed} {case}")
        try:
            _check_values(found, random)
            _check_any_literals(found, Random(f"literals {seed} {case}"))
            _check_optimum(found, random, "paper" if case % 2 else "likelihood")
        except AssertionError as error:
            raise AssertionError(f"{found.__name__} fails case {case} of seed {seed}: {error}") from None


def _signature(predicates: list[int], operators: list[int], *, constant: bool) -> Signature:
    def declared(prefix: str, arities: list[int]) -> list[Declaration]:
        return [
            Declaration(f"{prefix}{i}", tuple(Parameter(f"?x{k}") for k in range(n))) for i, n in enumerate(arities)
        ]

    constants = pmap({"a": ROOT_TYPE} if constant else {})
    return Signature("case", pmap(), constants, pvector(declared("p", predicates)), pvector(declared("op", operators)))


def _walk(truth: Domain, random: Random, *, known_start: bool) -> Trace:
    """Arguments may repeat. Observations are partial and noisy, and one outcome in thirty is recorded wrongly."""
    simulator, atoms = Simulator(truth), list(truth.signature.atoms(_OBJECTS))
    start = state = frozenset(atom for atom in atoms if random.random() < 0.5)
    events: list[Event] = []
    for _ in range(random.randint(3, 10)):
        operator = random.choice(truth.signature.operators)
        action = Action(operator.name, tuple(random.choice("ab") for _ in operator.parameters))
        ok = simulator.allows(action, state) != (random.random() < 1 / 30)
        state = simulator.apply(action, state) if ok else state
        seen = {atom: (atom in state) != (random.random() < 0.2) for atom in atoms if random.random() < 0.6}
        true = frozenset(atom for atom in seen if seen[atom])
        events += [Attempt(action, ok), Observation(true, frozenset(seen) - true, complete=random.random() < 0.1)]
    return Trace(tuple(events), start if known_start else None)


def _any_candidate(space: SearchSpace, random: Random) -> Candidate:
    """It may lie outside the search space, for example by deleting and adding one atom."""
    requires, forbids, adds, deletes = (
        sum(1 << slot for slot in range(len(space)) if random.random() < rate) for rate in (0.1, 0.1, 0.3, 0.3)
    )
    return Candidate(requires, forbids, adds & ~space.equalities, deletes & ~space.equalities)


def _check_values(encoding: type[Encoding], random: Random) -> None:
    signature = _signature([0, 1, 2], [random.randint(0, 2) for _ in range(3)], constant=random.random() < 0.5)
    space = SearchSpace(signature, signature.operator_named)
    truth = space.domain(_any_candidate(space, random))
    task = Task(space, [_walk(truth, random, known_start=random.random() < 0.5) for _ in range(3)], encoding)
    theory = task.theory
    selectors = [theory.selector(condition) for condition in theory.conditions]
    with Solver(name="minisat22", bootstrap_with=theory.formula.clauses) as solver:
        for _ in range(5):
            candidate = _any_candidate(space, random)
            chosen = {index: random.random() < 0.5 for index in theory.free_starts}
            given = task.theory.variables.literals(candidate) + [
                s if chosen[index] else -s for index, s in theory.free_starts.items()
            ]
            body = "; ".join(map(str, space.domain(candidate).claims()))
            if not solver.solve(given):
                raise AssertionError(f"its clauses rule out this domain: {body}")
            for what, literal in _truths(task, space.domain(candidate), task.initial.states(chosen), selectors):
                if solver.solve([*given, -literal]):
                    raise AssertionError(f"its clauses do not force that {what}, under this domain: {body}")


def _truths(task: Task, domain: Domain, states: list[State], selectors: list[int]) -> Iterator[tuple[str, int]]:
    """What the simulator says, in words and as literals."""
    evidence, theory, simulator = task.evidence, task.theory, Simulator(domain)
    verdicts = simulator.allowed_in(evidence.traces, states)
    for walk, (trace, start) in enumerate(zip(evidence.traces, states, strict=True)):
        for step, (action, state) in enumerate(zip(trace.actions(), simulator.states(trace, start)[1:], strict=True)):
            for line in evidence.timelines:
                if line.walk == walk and step in line.steps:
                    value = theory.value_of[line.spans[line.steps.index(step) + 1]]
                    yield f"{line.atom} is {line.atom in state} after {action}", value if line.atom in state else -value
    for check, condition, allowed in zip(evidence.checks, theory.condition_of, verdicts, strict=True):
        literal = selectors[condition] if allowed == check.attempt.ok else -selectors[condition]
        yield f"{check.attempt.action} is {'allowed' if allowed else 'refused'}", literal


def _check_any_literals(encoding: type[Encoding], random: Random) -> None:
    """Histories made of three variables, gates over them, the constants, and the values of earlier histories."""
    formula = Formula()
    inputs = [formula.variable() for _ in range(3)]
    literals = [TRUE, FALSE, *inputs, formula.all_of(inputs[:2]), formula.any_of([-inputs[1], inputs[2]])]
    instance, histories = encoding(formula), []
    for _ in range(3):
        kinds = [Touch(*(tuple(random.sample(literals, random.randint(0, 2))) for _ in "ad")) for _ in range(3)]
        touches = random.choices(kinds, k=random.randint(1, 6))
        history = History(random.choice(literals), touches, range(len(touches)), len(touches))
        histories.append((history, list(instance.values(history))))
        literals.append(histories[-1][1][-1])
    with Solver(name="minisat22", bootstrap_with=formula.clauses) as solver:
        for given in product(*((variable, -variable) for variable in inputs)):
            if not solver.solve(given):
                raise AssertionError("its clauses rule out a setting of the variables in a touch")
            true = set(solver.get_model())
            for history, values in histories:
                holds = history.start in true
                for touch, value in zip(history.touches, values, strict=True):
                    holds = not true.isdisjoint(touch.adds) or (holds and true.isdisjoint(touch.deletes))
                    if solver.solve([*given, -value if holds else value]):
                        raise AssertionError(f"its clauses do not force the value {holds} in {history} under {given}")


def _tiny_task(encoding: type[Encoding], random: Random, objective: str) -> Task:
    """At most three slots and two unknown starts."""
    signature = _signature([1], random.choice([[1, 1], [2]]), constant=False)
    space = SearchSpace(signature, signature.operator_named)
    truth = space.domain(_any_candidate(space, random))
    traces = [_walk(truth, random, known_start=known) for known in (True, random.random() < 0.5)]
    return Task(SearchSpace(signature, operators_run(traces)), traces, encoding, OBJECTIVES[objective])


def _choices_for(space: SearchSpace, slot: int) -> list[Candidate]:
    """Each set of roles that the search space lets one slot have."""
    masks = [(0, 1 << slot) if role in space.slots[slot].roles else (0,) for role in Role]
    return [candidate for candidate in starmap(Candidate, product(*masks)) if not candidate.clashes]


def _brute_force(task: Task) -> int | None:
    """The least cost of any domain in the search space with any starts, by the simulator alone."""
    traces, costs = task.evidence.traces, []
    unknown = [index for index in task.evidence.in_play if task.initial.known[index] is None]
    for parts in product(*(_choices_for(task.space, slot) for slot in range(len(task.space)))):
        candidate = Candidate(*map(sum, zip(*parts, strict=True)))
        if task.objective.deletes_are_preconditions and candidate.deletes & ~candidate.requires:
            continue
        simulator = Simulator(task.space.domain(candidate))
        for values in product((False, True), repeat=len(unknown)):
            states = task.initial.states(dict(zip(unknown, values, strict=True)))
            if not task.objective.must_fit or tally(traces, simulator.allowed_in(traces, states)).perfect:
                costs.append(task.recount(simulator.domain, states))
    return min(costs, default=None)


def _check_optimum(encoding: type[Encoding], random: Random, objective: str) -> None:
    task = _tiny_task(encoding, random, objective)
    problem = WCNF()
    problem.extend(task.cost_function.hard + task.theory.formula.clauses)
    for literal, weight in task.cost_function.weights.items():
        problem.append([-literal], weight=weight)
    with RC2(problem) as solver:
        optimum = None if solver.compute() is None else solver.cost + task.cost_function.offset
    if optimum != (expected := _brute_force(task)):
        raise AssertionError(f"MaxSAT finds the {objective} optimum {optimum}, and brute force {expected}")
