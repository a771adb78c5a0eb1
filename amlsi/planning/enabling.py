"""Planning towards an action: what must happen before it is accepted?"""

from collections.abc import Sequence
from dataclasses import replace

from pyrsistent import pmap, pset

from amlsi.errors import InputError, suggestion
from amlsi.formats.mismatches import arity_mismatch, type_mismatch
from amlsi.formats.names import one_name, spelled, unused_name
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain, Problem
from amlsi.model.numbers import values_of, with_values
from amlsi.model.renaming import declared_names
from amlsi.model.simulator import Simulator

MOST_OBJECTS = 200
_RECENT = 10


def action_named(text: str, domain: Domain) -> Action:
    """As a log or a plan spells it: `ship o1`, `(ship o1)`, `Send invoice`, or `Pay order o1`."""
    written = {r.written: r.own for r in domain.signature.renamed if r.kind == "action"}
    names = written | {name: name for name in domain.operator_named}
    words = [atom.predicate, *atom.arguments] if (atom := spelled(text)) else (one_name(text) or "").split()
    fitting = [
        Action(name, tuple(words[size:]))
        for size in range(len(words), 0, -1)
        if (name := names.get("-".join(words[:size]), "")) in domain.operator_named
    ]
    if not fitting:
        raise InputError(f'--do: the domain has no action "{text}"{suggestion("-".join(words), domain.operator_named)}')
    for action in fitting:
        if len(action.arguments) == len(domain.signature.operator_named[action.name].parameters):
            return action
    declaration = domain.signature.operator_named[fitting[0].name]
    raise InputError(f"--do: {arity_mismatch('action', declaration, len(fitting[0].arguments))}")


def problem_before(action: Action, domain: Domain, problem: Problem) -> Problem:
    """Its goal is the action's precondition. An object that only the action names is new, and nothing is true of it."""
    operator, objects = domain.operator_named[action.name], dict(problem.objects)
    for name, parameter in zip(action.arguments, operator.declaration.parameters, strict=True):
        kind = domain.signature.constants.get(name) or objects.setdefault(name, parameter.type[0])
        if not domain.signature.fits((kind,), parameter.type):
            if not domain.signature.fits(parameter.type, (kind,)):
                raise InputError(f"--do: {type_mismatch(name, (kind,), action.name, parameter.type)}")
            objects[name] = parameter.type[0]  # a log shows only the widest type that an object may have
    binding = operator.declaration.binding(action.arguments)
    return replace(
        problem,
        objects=pmap(objects),
        goal=pset(Simulator(domain).ground(action).preconditions),
        goal_tests=tuple(test.substitute(binding) for test in operator.tests),
    )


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
    return replace(
        problem, objects=problem.objects.update({unused_name(f"new-{kind}", taken): kind for kind in signature.types})
    )
