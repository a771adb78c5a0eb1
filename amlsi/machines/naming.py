"""The predicates and functions that stand for variables in a domain, and the conditions that features are."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from amlsi.machines.features import BaseAllows, Equality, Existence, Lookup
from amlsi.machines.questions import with_variables
from amlsi.machines.record import Array, Record, Sort, Variable
from amlsi.machines.trees import Cube, Splitter
from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Compound, Condition, Quantified, conjunction
from amlsi.model.expressions import Comparison, Number, tidy
from amlsi.model.renaming import declared_names, unused_name
from amlsi.model.signature import ROOT_TYPE, Declaration, Invented, Parameter, Signature


def number_of(value: float) -> Number:
    return tidy(Fraction(str(value)))


def negated(literal: Literal) -> Literal:
    return literal._replace(positive=not literal.positive)


class Vocabulary:
    """A machine has a predicate for each node. That of node 0 says that it is *not* there, so that all start false."""

    def __init__(self, record: Record, hidden: Iterable[Variable]) -> None:
        self._record, signature = record, record.signature
        self._written = {(kind, own): name for kind, own, name in signature.renamed}
        self._taken = {*record.names, *(name for _, name in declared_names(signature)), *self._written.values()}
        self._invented = {variable: self._names_for(variable) for variable in hidden}
        self._constants: set[str] = set()

    def _names_for(self, variable: Variable) -> list[str]:
        kinds = [self._written.get(("type", kind[0]), kind[0]) for kind in variable.scope if kind != (ROOT_TYPE,)]
        if variable.sort is Sort.NODE:
            stem = self._new("-".join([*kinds, "state"]))
            return [self._new(f"{stem}-{node or 'not-0'}") for node in range(variable.after.max() + 1)]
        raisers, lowerers = (
            self._causes(variable.after > variable.before),
            self._causes(variable.after < variable.before),
        )
        if variable.is_pointer:
            return [self._new(f"last-{raisers[0]}")]
        if variable.sort is Sort.NUMBER:
            return [self._new(f"{(raisers or lowerers)[0]}-count")]
        stem = f"after-{'-or-'.join(raisers[:2])}{'-etc' if raisers[2:] else ''}"
        names = [stem, "-".join([stem, *kinds]), *(f"{stem}-until-{action}" for action in lowerers)]
        return [self._new(next((name for name in names if name not in self._taken), stem))]

    def _causes(self, changes: Array) -> list[str]:
        """The actions at whose steps these changes came, the commonest first."""
        numbers = Counter(self._record.answered[changes.any(axis=1)].tolist()).most_common()
        answers = [self._record.answers[number] for number, _ in numbers]
        accepted = {answer.action for answer in self._record.answers if answer.ok}
        names = (
            ("refused-" if not ok and action in accepted else "") + self._written.get(("action", action), action)
            for action, ok, _ in answers
        )
        return list(dict.fromkeys(names))

    def _new(self, name: str) -> str:
        self._taken.add(name := unused_name(name, self._taken))
        return name

    def signature(self) -> Signature:
        """With the invented names, and the objects that conditions have named so far as constants."""
        signature, predicates, functions = self._record.signature, list[Declaration](), list[Declaration]()
        for variable, names in self._invented.items():
            declared = functions if variable.sort is Sort.NUMBER else predicates
            declared += [Declaration(name, with_variables((), variable.scope)) for name in names]
        return replace(
            signature,
            constants=signature.constants.update({name: self._record.objects[name] for name in self._constants}),
            predicates=signature.predicates.extend(predicates),
            functions=(*signature.functions, *functions),
            invented=tuple(Invented(name, starts_false=True) for name, _ in (*predicates, *functions)),
        )

    def atom(self, variable: Variable, terms: Sequence[str], node: int = 0) -> Atom:
        return Atom(variable.name or self._invented[variable][node], tuple(terms))

    def has_value(self, variable: Variable, terms: Sequence[str], value: int) -> Literal:
        return Literal(self.atom(variable, terms, value * (variable.sort is Sort.NODE)), positive=value > 0)

    def conditions(self, cube: Cube) -> list[Condition]:
        return [part for feature, values in cube.items() for part in self._conditions(feature, sorted(values))]

    def _conditions(self, feature: Splitter, values: list[int]) -> list[Condition]:
        if isinstance(feature, BaseAllows):
            whole = conjunction(feature.needs)
            denial = negated(whole) if isinstance(whole, Literal) else Compound("not", (whole,))
            return list(feature.needs) if values == [1] else [denial]
        if isinstance(feature, Equality):
            self._constants.update(term for term in feature.terms if not term.startswith("?"))
            return [Literal(Atom(EQUALITY, feature.terms), positive=values == [1])]
        if isinstance(feature, Existence):
            body: Condition = self.has_value(feature.variable, feature.terms, feature.value)
            if feature.variable.sort is Sort.NUMBER:
                body = Comparison(">=", self.atom(feature.variable, feature.terms), feature.value)
            some = Quantified("exists", (feature.free,), body)
            return [some if values == [1] else Compound("not", (some,))]
        assert isinstance(feature, Lookup)
        return (
            self._of_pointed(feature, feature.pointer, values) if feature.pointer else self._of_terms(feature, values)
        )

    def _of_pointed(self, feature: Lookup, pointer: Variable, values: list[int]) -> list[Condition]:
        """The value 0 also stands for a pointer at nothing, so a condition that allows it is written as a denial."""

        def for_some(own: list[int]) -> Condition:
            body = conjunction([self.has_value(pointer, feature.terms, 1), *self._of_terms(feature, own)])
            return Quantified("exists", (Parameter(feature.terms[0], pointer.scope[0]),), body)

        if max(0, bisect_right(feature.levels, 0) - 1) not in values:
            return [for_some(values)]
        others = sorted(feature.all_values.difference(values))
        parts = (
            [[v for v in others if v < values[0]], [v for v in others if v > values[0]]]
            if feature.ordered
            else [others]
        )
        return [Compound("not", (for_some(part),)) for part in parts if part]

    def _of_terms(self, feature: Lookup, values: list[int]) -> list[Condition]:
        variable, terms = feature.variable, feature.terms
        if variable.sort is Sort.NUMBER:
            bounds = {">=": values[0], "<": values[-1] + 1}
            return [
                Comparison(relation, self.atom(variable, terms), number_of(feature.levels[level]))
                for relation, level in bounds.items()
                if 0 < level < len(feature.levels)
            ]
        if len(others := sorted(feature.all_values.difference(values))) < len(values):
            return [negated(self.has_value(variable, terms, value)) for value in others]
        literals = tuple(self.has_value(variable, terms, value) for value in values)
        return [Compound("or", literals)] if literals[1:] else list(literals)
