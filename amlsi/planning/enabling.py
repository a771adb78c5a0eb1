"""Planning towards an action: what must happen before it is accepted?"""

from collections.abc import Sequence
from dataclasses import replace

from pyrsistent import pmap, pset

from amlsi.errors import InputError, suggestion
from amlsi.formats.mismatches import arity_mismatch, type_mismatch
from amlsi.formats.names import one_name, spelled
from amlsi.model.atoms import Action, Literal
from amlsi.model.conditions import Compound, Test, conjunction
from amlsi.model.domain import Domain, Operator, Problem
from amlsi.model.numbers import values_of, with_values
from amlsi.model.outcomes import of_actions, with_counts_at_zero
from amlsi.model.renaming import declared_names, unused_name
from amlsi.model.simulator import Simulator

MOST_OBJECTS = 200
_RECENT = 10


def accepting(action: str, domain: Domain) -> list[Operator]:
    """The operators for the ways in which one of the system's actions succeeds."""
    outcomes = domain.signature.outcome_of
    return [op for op in domain.operators if (outcomes[op.name].action, outcomes[op.name].ok) == (action, True)]


def action_named(text: str, domain: Domain) -> Action:
    """As a log or a plan spells it: `ship o1`, `(ship o1)`, `Send invoice`, or `Pay order o1`."""
    declared = of_actions(domain.signature).operator_named
    declared = {name: declaration for name, declaration in declared.items() if accepting(name, domain)}
    written = {r.written: r.own for r in domain.signature.renamed if r.kind == "action"}
    names = written | {name: name for name in declared}
    words = [atom.predicate, *atom.arguments] if (atom := spelled(text)) else (one_name(text) or "").split()
    fitting = [
        Action(name, tuple(words[size:]))
        for size in range(len(words), 0, -1)
        if (name := names.get("-".join(words[:size]), "")) in declared
    ]
    if not fitting:
        raise InputError(f'--do: the domain has no action "{text}"{suggestion("-".join(words), declared)}')
    for action in fitting:
        if len(action.arguments) == len(declared[action.name].parameters):
            return action
    raise InputError(f"--do: {arity_mismatch('action', declared[fitting[0].name], len(fitting[0].arguments))}")


def problem_before(action: Action, domain: Domain, problem: Problem) -> Problem:
    """Its goal is the action's precondition. An object that only the action names is new, and nothing is true of it."""
    (operator, *others), objects = accepting(action.name, domain), dict(problem.objects)
    for name, parameter in zip(action.arguments, operator.declaration.parameters, strict=True):
        kind = domain.signature.constants.get(name) or objects.setdefault(name, parameter.type[0])
        if not domain.signature.fits((kind,), parameter.type):
            if not domain.signature.fits(parameter.type, (kind,)):
                raise InputError(f"--do: {type_mismatch(name, (kind,), action.name, parameter.type)}")
            objects[name] = parameter.type[0]  # a log shows only the widest type that an object may have
    ways = [
        [need.substitute(op.declaration.binding(action.arguments)) for need in op.needs] for op in (operator, *others)
    ]
    needs = [Compound("or", tuple(map(conjunction, ways)))] if others else ways[0]
    return replace(
        problem,
        objects=pmap(objects),
        init=with_counts_at_zero(problem.init, domain.signature, objects),
        goal=pset(need for need in needs if isinstance(need, Literal)),
        goal_tests=tuple(Test(need) for need in needs if not isinstance(need, Literal)),
    )


def last_step(action: Action, domain: Domain, problem: Problem, plan: Sequence[Action]) -> Action:
    """The operator by which the action succeeds after a plan for `problem_before`."""
    simulator, state = Simulator(domain, problem.objects), problem.init
    for step in plan:
        state = simulator.apply(step, state)
    steps = [action._replace(name=operator.name) for operator in accepting(action.name, domain)]
    return next((step for step in steps if simulator.allows(step, state)), steps[0])


def among_few(problem: Problem, action: Action, history: Sequence[Action]) -> Problem:
    """A long log has too many objects to plan with. These are the action's, those that it met, and the latest."""
    kept = dict.fromkeys(action.arguments)
    for _ in range(2):
        met = [name for step in reversed(history) if not kept.keys().isdisjoint(step.arguments) for name in step[1]]
        kept |= dict.fromkeys(met)
    latest: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for step in reversed(history) for name in step.arguments):
        latest.setdefault(problem.objects[name], []).append(name)
    names = {*list(kept)[: MOST_OBJECTS // 2], *(name for own in latest.values() for name in own[:_RECENT])}
    left_out = problem.objects.keys() - names
    atoms = frozenset(atom for atom in problem.init if left_out.isdisjoint(atom.arguments))
    values = {
        quantity: value for quantity, value in values_of(problem.init).items() if left_out.isdisjoint(quantity[1])
    }
    objects = pmap({name: kind for name, kind in problem.objects.items() if name in names})
    return replace(problem, objects=objects, init=with_values(atoms, values))


def with_new_objects(problem: Problem, domain: Domain) -> Problem:
    """One more of each type, such as `new-package`, if the domain says how a new object starts."""
    signature = domain.signature
    if not signature.starts_empty:
        return problem
    taken = {*problem.objects, *(name for _, name in declared_names(signature))}
    objects = problem.objects.update({unused_name(f"new-{kind}", taken): kind for kind in signature.types})
    return replace(problem, objects=objects, init=with_counts_at_zero(problem.init, signature, objects))
