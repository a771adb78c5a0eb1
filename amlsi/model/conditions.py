"""What an operator can say beyond STRIPS: nested conditions, effects that depend on one, and updates of numbers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from amlsi.model.atoms import Atom, Literal
from amlsi.model.expressions import Comparison, Expression, expression_text, quantities_in, with_quantities
from amlsi.model.signature import ROOT_TYPE, Parameter, Type


@dataclass(frozen=True)
class Compound:
    """`connective` is "and", "or", "not" or "imply"."""

    connective: str
    parts: tuple["Condition", ...]

    def substitute(self, binding: Mapping[str, str]) -> "Compound":
        return Compound(self.connective, tuple(part.substitute(binding) for part in self.parts))

    def __str__(self) -> str:
        return f"({' '.join([self.connective, *map(str, self.parts)])})"


@dataclass(frozen=True)
class Quantified:
    """`quantifier` is "forall" or "exists". No variable has the name of one in an outer scope."""

    quantifier: str
    variables: tuple[Parameter, ...]
    body: "Condition"

    def substitute(self, binding: Mapping[str, str]) -> "Quantified":
        return Quantified(self.quantifier, _renamed(self.variables, binding), self.body.substitute(binding))

    def __str__(self) -> str:
        return f"({self.quantifier} ({variables_text(self.variables)}) {self.body})"


Condition = Literal | Compound | Quantified | Comparison


class _SortedAfterAtoms:
    def __lt__(self, other: object) -> bool:
        return not isinstance(other, Atom) and str(self) < str(other)

    def __gt__(self, other: object) -> bool:
        return isinstance(other, Atom) or str(self) > str(other)


@dataclass(frozen=True)
class Test(_SortedAfterAtoms):
    """A precondition that is more than a literal."""

    __test__ = False  # it is no test for pytest to collect

    condition: Condition

    @cached_property
    def needs_defined(self) -> tuple[Atom, ...]:
        """The quantities that it reads, but for those over its own variables. If one is undefined, it fails."""
        own = {name for name, _ in variables_in(self)}
        return tuple(quantity for quantity in quantities_read(self) if own.isdisjoint(quantity.arguments))

    def substitute(self, binding: Mapping[str, str]) -> "Test":
        return Test(self.condition.substitute(binding))

    def __str__(self) -> str:
        return str(self.condition)


@dataclass(frozen=True)
class Rule(_SortedAfterAtoms):
    """For all values of the variables under which every condition holds before the action, the effect happens."""

    variables: tuple[Parameter, ...]
    conditions: tuple[Condition, ...]
    effect: Literal

    @cached_property
    def guard(self) -> Literal:
        """The condition that the effect changes something, as in "delete it if it is true"."""
        return Literal(self.effect.atom, not self.effect.positive)

    @cached_property
    def real_conditions(self) -> tuple[Condition, ...]:
        """Without the guard of a delete, which makes no difference."""
        return tuple(part for part in self.conditions if self.effect.positive or part != self.guard)

    def substitute(self, binding: Mapping[str, str]) -> "Rule":
        conditions = tuple(part.substitute(binding) for part in self.conditions)
        return Rule(_renamed(self.variables, binding), conditions, self.effect.substitute(binding))

    def __str__(self) -> str:
        return _effect_text(self.variables, self.conditions, str(self.effect))


@dataclass(frozen=True)
class Update:
    """A numeric effect, with variables and conditions as a rule has them.

    `kind` is "increase", "decrease", "assign", "scale-up" or "scale-down".
    """

    kind: str
    target: Atom
    amount: Expression
    variables: tuple[Parameter, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @property
    def is_additive(self) -> bool:
        return self.kind in ("increase", "decrease")

    def substitute(self, binding: Mapping[str, str]) -> "Update":
        amount = with_quantities(self.amount, lambda quantity: quantity.substitute(binding))
        conditions = tuple(part.substitute(binding) for part in self.conditions)
        return Update(self.kind, self.target.substitute(binding), amount, _renamed(self.variables, binding), conditions)

    def __str__(self) -> str:
        effect = f"({self.kind} {self.target} {expression_text(self.amount)})"
        return _effect_text(self.variables, self.conditions, effect)


def _effect_text(variables: tuple[Parameter, ...], conditions: tuple[Condition, ...], effect: str) -> str:
    text = f"(when {conjunction(conditions)} {effect})" if conditions else effect
    return f"(forall ({variables_text(variables)}) {text})" if variables else text


Feature = Atom | Test | Rule
"""What a precondition or an effect is about. `substitute` also renames the variables that its binding has."""


def conjunction(parts: Iterable[Condition]) -> Condition:
    listed = tuple(parts)
    return listed[0] if len(listed) == 1 else Compound("and", listed)


def subconditions(feature: Feature | Condition | Update) -> Iterator[Condition]:
    """Every condition in it, at any depth. A rule's effect is none."""
    if isinstance(feature, Test):
        yield from subconditions(feature.condition)
    elif isinstance(feature, Rule | Update):
        for condition in feature.conditions:
            yield from subconditions(condition)
    elif not isinstance(feature, Atom):
        yield feature
        if isinstance(feature, Compound):
            for part in feature.parts:
                yield from subconditions(part)
        elif isinstance(feature, Quantified):
            yield from subconditions(feature.body)


def literals_in(feature: Feature | Condition | Update) -> list[Literal]:
    """The literals that it reads."""
    return [part for part in subconditions(feature) if isinstance(part, Literal)]


def quantities_read(feature: Feature | Condition | Update) -> list[Atom]:
    """An update's target counts too."""
    compared = [q for part in subconditions(feature) if isinstance(part, Comparison) for q in part.quantities]
    return [*compared, feature.target, *quantities_in(feature.amount)] if isinstance(feature, Update) else compared


def terms_in(feature: Feature | Condition) -> set[str]:
    """The parameters, variables and constants in the atoms and quantities that it reads."""
    atoms = [*(literal.atom for literal in literals_in(feature)), *quantities_read(feature)]
    return {term for atom in atoms for term in atom.arguments}


def is_comparison(feature: Feature) -> bool:
    return isinstance(feature, Test) and isinstance(feature.condition, Comparison)


def variables_in(feature: Feature | Condition | Update) -> list[Parameter]:
    """The variables that it quantifies."""
    inner = [v for part in subconditions(feature) if isinstance(part, Quantified) for v in part.variables]
    return [*feature.variables, *inner] if isinstance(feature, Rule | Update) else inner


def type_text(kind: Type) -> str:
    return kind[0] if len(kind) == 1 else f"(either {' '.join(kind)})"


def variables_text(variables: tuple[Parameter, ...]) -> str:
    typed = any(kind != (ROOT_TYPE,) for _, kind in variables)
    return " ".join(f"{name} - {type_text(kind)}" if typed else name for name, kind in variables)


def _renamed(variables: tuple[Parameter, ...], binding: Mapping[str, str]) -> tuple[Parameter, ...]:
    return tuple(Parameter(binding.get(name, name), kind) for name, kind in variables)
