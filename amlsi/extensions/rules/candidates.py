"""The most promising rules for one operator and one predicate, given what each change of an atom would gain."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules import settings
from amlsi.extensions.rules.beam import ConditionSearch, Found, Instances, log_gains
from amlsi.extensions.rules.frames import Beliefs, Frame
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.vocabulary import (
    atoms_over,
    condition_atoms,
    denial,
    in_reading_order,
    mentions,
    named,
    oddness,
    variable_choices,
)
from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.conditions import Rule, literals_in
from amlsi.model.signature import Parameter, Type
from amlsi.problem.prices import UNITS_PER_NAT, feature_price


def rule_price(rule: Rule) -> float:
    """In nats: what the objective will charge, and a tie-break."""
    is_plain_delete = not (rule.variables or rule.conditions or rule.effect.positive)
    return feature_price(rule) / UNITS_PER_NAT + settings.PLAIN_DELETE * is_plain_delete + oddness(literals_in(rule))


class Wanted(NamedTuple):
    """An add or a delete of the predicate, with the gain of each atom at each step. `guarded`: only if it is false."""

    operator: str
    predicate: str
    positive: bool
    guarded: bool
    gains: Array


class _Head(NamedTuple):
    """An effect's atom, as the place of each of its arguments among the operator's parameters and some variables."""

    kinds: tuple[Type, ...]
    atom: Atom


class RuleFinder:
    def __init__(self, grid: Grid, beliefs: Beliefs, wanted: Wanted) -> None:
        self._grid = grid
        self._beliefs = beliefs
        self._wanted = wanted
        self._operator = grid.signature.operator_named[wanted.operator]
        self._frame = Frame.of(grid, self._operator, grid.executions[wanted.operator])
        self._values: dict[tuple[Parameter, ...], tuple[Frame, list[Atom], Array]] = {}
        self._promise: dict[_Head, float] = {}
        gains = wanted.gains[self._frame.step, self._frame.segment]
        self._everything = log_gains(gains[np.abs(gains) > settings.TELLING]).sum(axis=0)

    def simple(self) -> dict[Rule, float]:
        """Rules whose variables all occur in the effect, each with its estimated gain less its price."""
        rules: dict[Rule, float] = {}
        for head in self._heads():
            frame = self._frame.extended(named(self._operator, head.kinds))
            gains = frame.full(frame.lookup(self._wanted.gains, head.atom))[frame.valid]
            self._promise[head] = float(log_gains(gains).sum(axis=0).max())
            at_best = np.log1p(np.maximum(gains, 0)).sum()
            if self._promise[head] > 0 and at_best > max(rules.values(), default=0):
                rules |= self._rules(head, ())
        return rules

    def with_witnesses(self) -> dict[Rule, float]:
        """After `simple`: rules with further variables, for the effects that promise most."""
        rules: dict[Rule, float] = {}
        heads = sorted(self._promise, key=lambda head: -self._promise[head])
        for head in heads[: settings.HEADS_WITH_WITNESSES]:
            for count in range(1, settings.MOST_VARIABLES - len(head.kinds) + 1):
                for kinds in variable_choices(self._grid.signature, count):
                    rules |= self._rules(head, kinds)
        return rules

    def _heads(self) -> Iterator[_Head]:
        signature = self._grid.signature
        predicate = signature.predicate_named[self._wanted.predicate]
        for count in range(min(settings.MOST_VARIABLES, len(predicate.parameters)) + 1):
            for kinds in variable_choices(signature, count):
                variables = named(self._operator, kinds)
                for atom in atoms_over(signature, predicate, [*self._operator.parameters, *variables]):
                    used = list(dict.fromkeys(term for term in atom.arguments if term in dict(variables)))
                    is_mirror_image = len(set(kinds)) < count and used != [name for name, _ in variables]
                    if len(used) == count and not is_mirror_image:
                        yield _Head(kinds, atom)

    def _rules(self, head: _Head, witness_kinds: tuple[Type, ...]) -> dict[Rule, float]:
        variables = named(self._operator, (*head.kinds, *witness_kinds))
        own, witnesses = variables[: len(head.kinds)], variables[len(head.kinds) :]
        renaming = {old.name: new.name for old, new in zip(named(self._operator, head.kinds), own, strict=True)}
        effect = Literal(head.atom.substitute(renaming), self._wanted.positive)
        frame, atoms, values = self._atom_values(variables)
        rows = int(np.prod(frame.valid.shape[: 1 + len(own)]))
        if not rows:
            return {}
        valid = frame.valid.reshape(rows, -1)
        gains = frame.full(frame.lookup(self._wanted.gains, effect.atom)).reshape(rows, -1)[:, 0]
        telling = valid.any(axis=1) & (np.abs(gains) > settings.TELLING)
        columns = [index for index, atom in enumerate(atoms) if atom != effect.atom]
        about_witness = [any(name in atoms[index].arguments for name, _ in witnesses) for index in columns]
        if not telling.any() or (witnesses and not any(about_witness)):
            return {}
        table = values.reshape(rows, valid.shape[1], -1)[telling][:, :, columns]
        atoms = [atoms[index] for index in columns]
        found = ConditionSearch(
            Instances(gains[telling], atoms, table, valid[telling], about_witness), self._everything
        ).run()
        rules = ((self._rule(own, witnesses, effect, item), item.gain) for item in found)
        return {rule: gain - rule_price(rule) for rule, gain in rules if rule is not None}

    def _rule(
        self, own: tuple[Parameter, ...], witnesses: tuple[Parameter, ...], effect: Literal, found: Found
    ) -> Rule | None:
        guard = (Literal(effect.atom, positive=False),) if self._wanted.guarded else ()
        if not mentions(found.literals, witnesses):
            return None
        variables = {name for name, _ in (*own, *witnesses)}
        if any(positive and atom[0] == EQUALITY and variables & {*atom.arguments} for atom, positive in found.literals):
            return None  # the same rule without that variable is plainer
        if not found.negated and not mentions((literal for literal in found.literals if literal.positive), witnesses):
            return None  # "some object is not in it" fits few objects by chance, and fails on more
        if not found.negated:
            return Rule((*own, *witnesses), in_reading_order([*found.literals, *guard]), effect)
        if any(literal.atom.predicate == effect.atom.predicate for literal in found.literals):
            return None  # the forward pass follows the predicate's own atoms only in plain literals
        return Rule(own, (*guard, denial(witnesses, found.literals)), effect)

    def _atom_values(self, variables: tuple[Parameter, ...]) -> tuple[Frame, Sequence[Atom], Array]:
        """The atoms that a condition may read and that vary, with their chances. The last axis is the atom's."""
        if variables not in self._values:
            grid = self._grid
            atoms = condition_atoms(grid.signature, self._operator, variables, self._beliefs)
            bindings = int(np.prod([grid.members(kind).shape[1] for _, kind in variables]))
            executions = grid.executions[self._operator.name].some(
                slice(settings.MOST_RULE_ENTRIES // (bindings * len(atoms) + 1))
            )
            frame = Frame.of(grid, self._operator, executions).extended(variables)
            chances = {atom: frame.chance(Literal(atom), self._beliefs) for atom in atoms} if len(executions) else {}
            varying = [atom for atom, chance in chances.items() if np.ptp(chance) > settings.LEAST_VARIATION]
            values = np.empty((*frame.valid.shape, len(varying)), dtype=np.float32)
            for index, atom in enumerate(varying):
                values[..., index] = chances[atom]
            self._values[variables] = frame, varying, values
        return self._values[variables]
