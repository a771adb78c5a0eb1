"""From a tree for each question to a domain."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from amlsi.machines.base import Base
from amlsi.machines.features import Equality
from amlsi.machines.naming import Vocabulary, negated, number_of
from amlsi.machines.questions import NO_CHANGE, Question
from amlsi.machines.record import Sort
from amlsi.machines.trees import Cube, Leaf, Rows, Splitter, cubes_for, rows_in
from amlsi.model.atoms import Literal
from amlsi.model.conditions import Compound, Condition, Rule, Test, Update, conjunction
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.outcomes import Response, named_outcomes, with_outcomes


class Answered(NamedTuple):
    """A question, with its features and the tree of each case."""

    question: Question
    features: Sequence[Splitter]
    trees: Mapping[int, Sequence[Leaf]]


def domain_of(answered: Sequence[Answered], words: Vocabulary, base: Base | None) -> Domain:
    """A refusal needs no operator if it has neither a reply nor an effect."""
    needs: dict[Response, list[Condition]] = {}
    effects: dict[Response, list[Rule | Update]] = defaultdict(list)
    for item in answered:
        if item.question.outcome is None:
            for index in sorted({leaf.answer for leaf in item.trees[0]}):
                cubes = cubes_for(index, item.trees[0])
                needs[item.question.labels[index]] = _any_of([words.conditions(cube) for cube in cubes])
        else:
            effects[item.question.outcome] += _effects(item, words)
    for answer in needs:
        effects[answer] += base.effects(answer) if base else []
    signature = words.signature()
    outcomes = named_outcomes((a for a in needs if a.ok or a.reply is not None or effects[a]), signature)
    claims, updates = list[Claim](), {}
    for answer, (name, *_) in outcomes.items():
        own = list(dict.fromkeys(_under(needs[answer], effect) for effect in effects[answer]))
        claims += [_precondition(name, need) for need in needs[answer]]
        claims += [Claim.of(name, effect) for effect in own if isinstance(effect, Rule)]
        updates[name] = tuple(effect for effect in own if isinstance(effect, Update))
    return Domain.from_claims(with_outcomes(signature, outcomes.values()), updates, claims, updates)


def _any_of(alternatives: Sequence[list[Condition]]) -> list[Condition]:
    """What all of them need stands outside the `or`."""
    shared = [part for part in alternatives[0] if all(part in other for other in alternatives)]
    rest = [[part for part in own if part not in shared] for own in alternatives]
    return [*shared, Compound("or", tuple(map(conjunction, rest)))] if all(rest) else shared


def _precondition(operator: str, need: Condition) -> Claim:
    if isinstance(need, Literal):
        return Claim(operator, Role.REQUIRES if need.positive else Role.FORBIDS, need.atom)
    return Claim.of(operator, Test(need))


def _under(needs: Sequence[Condition], effect: Rule | Update) -> Rule | Update:
    """Without the conditions that its operator needs anyway."""
    return replace(effect, conditions=tuple(part for part in effect.conditions if part not in needs))


def _effects(item: Answered, words: Vocabulary) -> Iterator[Rule | Update]:
    question, variable = item.question, item.question.variable
    assert variable is not None
    own = question.terms[len(question.action.parameters) :]
    for case, leaves in item.trees.items():
        for index, cube, rows in _changes(question, case, leaves):
            named = _named_terms(item.features, rows, {name for name, _ in own})
            rest = {f: values for f, values in cube.items() if not _is_among(f, named)}
            conditions = [part.substitute(named) for part in words.conditions(rest)]
            terms = [named.get(name, name) for name, _ in own]
            variables = tuple(term for term in own if term.name not in named)
            if variable.sort is Sort.NUMBER:
                kind, amount = question.labels[index]
                kind, amount = ("decrease", -amount) if kind == "increase" and amount < 0 else (kind, amount)
                yield Update(kind, words.atom(variable, terms), number_of(amount), variables, tuple(conditions))
                continue
            was, becomes = (words.has_value(variable, terms, value) for value in (case, index))
            # An add wins over a delete, so a fact that is also deleted here may be added only if it is false.
            is_toggled = index == 1 and rows_in(cube, question.cases.get(1, 0) & question.answers[0])
            if variable.sort is Sort.NODE or is_toggled:
                conditions.append(was)
            yield from (Rule(variables, tuple(conditions), effect) for effect in (negated(was), becomes))


def _changes(question: Question, case: int, leaves: Sequence[Leaf]) -> Iterator[tuple[int, Cube, Rows]]:
    """Each answer that is a change, with a condition for it and the rows that meet this."""
    is_number = question.variable is not None and question.variable.sort is Sort.NUMBER
    for index in sorted({leaf.answer for leaf in leaves}):
        if question.labels[index] != (NO_CHANGE if is_number else case):
            # Two increases would add up, so their conditions must not overlap, as leaves never do.
            cubes = [leaf.cube for leaf in leaves if leaf.answer == index] if is_number else cubes_for(index, leaves)
            yield from ((index, cube, rows_in(cube, question.cases[case])) for cube in cubes)


def _named_terms(features: Sequence[Splitter], rows: Rows, variables: set[str]) -> dict[str, str]:
    """The variables that are one of the action's parameters in all these rows."""
    equalities = (f.terms for f in features if isinstance(f, Equality) and not rows & f.rows[0])
    return {second: first for first, second in equalities if second in variables and first not in variables}


def _is_among(feature: Splitter, named: Mapping[str, str]) -> bool:
    return isinstance(feature, Equality) and named.get(feature.terms[1]) == feature.terms[0]
