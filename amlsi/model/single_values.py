"""A field of a JSON state has one value at a time, so a domain that gives it one must take the old one away.

An atom of a field has the field's *owners* and then its value, as `(cars-paint c1 wet)` has.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import product

from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Condition, Rule
from amlsi.model.constants import values_of_type
from amlsi.model.domain import Claim, Domain, Operator
from amlsi.model.renaming import unused_name
from amlsi.model.signature import Declaration, Parameter, Signature
from amlsi.model.trace import Step, Trace

CREATED = "created"
"""The predicate for the names that stand for an object which the system has created."""


def owners_in(atoms: Iterable[Atom], fields: Set[str]) -> set[str]:
    """The objects that the atoms are about, which the value of a field is not."""
    return {name for predicate, terms in atoms for name in (terms[:-1] if predicate in fields else terms)}


def with_single_values(domain: Domain, fields: Set[str]) -> Domain:
    """Put in the deletes that the data had no occasion to show.

    An add wins over a delete, so they change nothing where a field had one value already.
    """
    claims = {claim for operator in domain.operators for claim in _claims(operator, domain, fields)}
    if claims == set(domain.claims()):
        return domain
    return Domain.from_claims(domain.signature, domain.operator_named, claims, domain.updates)


def without_safeguards(domain: Domain, traces: Sequence[Trace]) -> Domain:
    """Without those deletes, as far as the traces show them to be idle. No evidence could speak for them."""
    idle = {
        Claim.of(operator.name, rule): rule
        for operator in domain.operators
        for rule in _rules(operator)
        if _is_a_safeguard(rule, operator, domain.signature)
    }
    for trace in traces:
        executions = (step for step in trace.steps() if step.attempt.ok) if idle else ()
        for index, step in enumerate(executions):
            is_open_start = index == 0 and step.before.is_empty
            own = [claim for claim in idle if claim.operator == step.attempt.action.name and not is_open_start]
            for claim in own:
                if not _is_idle(idle[claim], step, domain.signature, trace.objects):
                    del idle[claim]
    claims = [claim for claim in domain.claims() if claim not in idle]
    return Domain.from_claims(domain.signature, domain.operator_named, claims, domain.updates) if idle else domain


def _is_idle(delete: Rule, step: Step, signature: Signature, objects: Mapping[str, str]) -> bool:
    name, arguments = step.attempt.action
    binding, variables = signature.operator_named[name].binding(arguments), Declaration(name, delete.variables)
    choices = product(*signature.choices(variables, objects))
    ground = (delete.effect.atom.substitute(binding | variables.binding(values)) for values in choices)
    return all(step.before.value(atom) is False or (delete.variables and step.after.value(atom)) for atom in ground)


def _is_a_safeguard(rule: Rule, operator: Operator, signature: Signature) -> bool:
    """Whether it has the form of one of `_deletes_of_other_values`."""
    adds = (add for add in _rules(operator) if add.effect.positive and add.effect.atom.arguments and not add.variables)
    return any(
        _deletes_from(rule, add.effect.atom) and rule.conditions == add.conditions
        for add in adds
        if _is_for_all_values(rule) or rule.effect.atom in (_other_values(add.effect.atom, signature) or ())
    )


def _rules(operator: Operator) -> list[Rule]:
    """Plain effects too."""
    return [*(Rule((), (), effect) for effect in sorted(operator.effects)), *operator.rules]


def _claims(operator: Operator, domain: Domain, fields: Set[str]) -> Iterator[Claim]:
    rules = [_without_implied_conditions(rule, fields, domain.signature) for rule in _rules(operator)]
    adds = [rule for rule in rules if rule.effect.positive and rule.effect.atom.predicate in fields]
    for add in sorted(adds, key=lambda rule: len(rule.conditions)):
        atom, holding = add.effect.atom, {*operator.preconditions, *add.conditions}
        if add.effect in holding or _is_empty(atom, holding, domain):
            continue
        if not _leaves_no_other_value(atom, holding, rules, domain.signature):
            deletes = _deletes_of_other_values(add, operator, domain.signature)
            rules = [*(rule for rule in rules if not _is_a_delete_within(rule, add)), *deletes]
    yield from (claim for claim in operator.claims if not claim.role.is_effect)
    yield from (Claim.of(operator.name, rule) for rule in rules)


def _without_implied_conditions(rule: Rule, fields: Set[str], signature: Signature) -> Rule:
    """Paint that is wet is not also new."""
    literals = [part for part in rule.conditions if isinstance(part, Literal) and part.atom.predicate in fields]
    named = [literal for literal in literals if literal.atom.arguments[-1] in signature.constants]
    held = [literal.atom for literal in named if literal.positive]
    implied = [
        literal
        for literal in named
        if not literal.positive and any(atom != literal.atom and _is_one_field(atom, literal.atom) for atom in held)
    ]
    return replace(rule, conditions=tuple(part for part in rule.conditions if part not in implied))


def _is_empty(atom: Atom, holding: Set[Condition], domain: Domain) -> bool:
    """Whether the field's record is not there, as with `(not (cars ?c))`, and the domain keeps them together."""
    absent = (part.atom for part in holding if isinstance(part, Literal) and not part.positive)
    records = (name for name, owners in absent if owners == atom.arguments[:-1])
    return any(
        all(_keeps_together(operator, record, atom.predicate, domain.signature) for operator in domain.operators)
        for record in records
        if record == CREATED or atom.predicate.startswith(f"{record}-")
    )


def _keeps_together(operator: Operator, record: str, field: str, signature: Signature) -> bool:
    """Whether it sets the field only where the record is there, and empties the field when it removes the record."""
    rules = _rules(operator)
    adds = [rule for rule in rules if rule.effect.positive and rule.effect.atom.predicate == field]
    removals = [rule for rule in rules if not rule.effect.positive and rule.effect.atom.predicate == record]

    def has_its_record(add: Rule) -> bool:
        atom, holding = add.effect.atom, {*operator.preconditions, *add.conditions}
        has_a_value = any(isinstance(c, Literal) and c.positive and _is_one_field(c.atom, atom) for c in holding)
        return has_a_value or Literal(Atom(record, atom.arguments[:-1])) in {*holding, *operator.effects}

    def empties(removal: Rule) -> bool:
        no_value = Atom(field, (*removal.effect.atom.arguments, ""))
        return _leaves_no_other_value(no_value, {*operator.preconditions, *removal.conditions}, rules, signature)

    return not (adds and removals) and all(map(has_its_record, adds)) and all(map(empties, removals))


def _leaves_no_other_value(atom: Atom, holding: Set[Condition], rules: list[Rule], signature: Signature) -> bool:
    """Whether, where those conditions hold, the rules are sure to delete any value of the field but the atom's own."""
    deletes = [rule for rule in rules if _deletes_from(rule, atom) and holding >= set(rule.real_conditions)]
    if any(_is_for_all_values(rule) or Literal(rule.effect.atom) in holding for rule in deletes):
        return True
    gone = {rule.effect for rule in deletes} | holding
    others = _other_values(atom, signature)
    return others is not None and all(Literal(other, positive=False) in gone for other in others)


def _other_values(atom: Atom, signature: Signature) -> list[Atom] | None:
    """The field's other atoms. None unless its values are all constants."""
    name, (*owners, value) = atom
    values = values_of_type(signature.predicate_named[name].parameters[-1].type, signature)
    if values is None or value.startswith("?"):
        return None
    return [Atom(name, (*owners, other)) for other in values if other != value]


def _deletes_of_other_values(add: Rule, operator: Operator, signature: Signature) -> list[Rule]:
    """One by one if they are all constants, which keeps a STRIPS domain within STRIPS. Else with `forall`."""
    name, arguments = add.effect.atom
    if (others := _other_values(add.effect.atom, signature)) is not None:
        return [replace(add, effect=Literal(other, positive=False)) for other in others]
    taken = {own.name for own in (*operator.declaration.parameters, *add.variables)}
    old = Parameter(unused_name("?old", taken), signature.predicate_named[name].parameters[-1].type)
    delete = Literal(Atom(name, (*arguments[:-1], old.name)), positive=False)
    return [replace(add, variables=(*add.variables, old), effect=delete)]


def _is_for_all_values(delete: Rule) -> bool:
    *owners, value = delete.effect.atom.arguments or ("",)
    return value in dict(delete.variables) and value not in owners


def _is_a_delete_within(rule: Rule, add: Rule) -> bool:
    """Whether it is of no use beside deletes of all other values under the add's conditions."""
    return _deletes_from(rule, add.effect.atom) and not add.variables and set(add.conditions) <= set(rule.conditions)


def _deletes_from(rule: Rule, atom: Atom) -> bool:
    return not rule.effect.positive and _is_one_field(rule.effect.atom, atom)


def _is_one_field(first: Atom, second: Atom) -> bool:
    return first.predicate == second.predicate and first.arguments[:-1] == second.arguments[:-1]
