"""From a domain that leaves something unexplained to the rules and tests that may explain it."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.rules.chains import Chains, Forward, Owned
from amlsi.extensions.rules.denials import TestFinder
from amlsi.extensions.rules.frames import Frame
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.learner import LOOSE, NONE, WORTH_A_SEARCH, WORTH_A_WIDE_SEARCH, RuleLearner
from amlsi.extensions.rules.vocabulary import atoms_over, tidied
from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Rule
from amlsi.model.domain import Claim, Domain
from amlsi.model.trace import Attempt
from amlsi.problem.prices import UNITS_PER_NAT, vote_price
from amlsi.problem.task import Task
from amlsi.watch import Watch

_MOST_ROUNDS = 4
_EVIDENT = 0.45
_SHORT = 15.0
"""In nats: the price of a rule with one variable and one literal, or with two literals."""
_LEFT_TO_NOISE = 12.0
"""In nats. A few flipped observations in a row can gain so much by a slip."""
_CHEAP_TO_FOLLOW = 200
"""A predicate with more ground atoms is taken to be static, unless it has an effect or is a suspect."""
_MOST_ATOMS = 50_000
"""A predicate with more ground atoms in one walk is left out of all proposals."""


class Proposal(NamedTuple):
    """`chosen` are all the effects and the tests that the statistics favour, and `variants` those that came close.

    `starts` has the likelier start value of atoms that change, by walk.
    """

    chosen: list[Claim]
    variants: list[Claim]
    starts: dict[tuple[int, Atom], bool]

    @property
    def features(self) -> set[Claim]:
        return {claim for claim in (*self.chosen, *self.variants) if not isinstance(claim.feature, Atom)}


def propose(
    task: Task, domain: Domain, suspects: Collection[str], puzzling: Sequence[Attempt], watch: Watch
) -> Proposal:
    """`suspects` are the predicates with unexplained changes, and `puzzling` are attempts that made some."""
    signature, objects = domain.signature, max((trace.objects for trace in task.evidence.traces), key=len)
    sizes = {p.name: math.prod(map(len, signature.choices(p, objects))) for p in signature.predicates}
    usable = [name for name, size in sizes.items() if size <= _MOST_ATOMS]
    changing = [n for n in usable if n in domain.fluents or n in suspects or sizes[n] <= _CHEAP_TO_FOLLOW]
    grid = Grid(task.initial, changing, puzzling)
    beliefs = {name: grid.static_values(name) for name in usable}
    learners = {name: RuleLearner(Chains(grid, name, _vote(task, name, suspects), beliefs)) for name in changing}
    states = _learn_rules(learners, domain, beliefs, suspects, watch)
    finder = TestFinder(grid, beliefs, exact=task.noise.exact, must_fit=task.objective.must_fit)
    for name, learner in learners.items():
        states[name] = _without_slips(learner.chains, states[name], exact=task.noise.exact) or states[name]
        beliefs[name] = states[name].smoothed
    # Successes and refusals show effects too: an action that ran found what it needs.
    needs = [(op, need) for op in grid.operators if task.objective.must_fit for need in finder.nearly_needed(op)]
    for name, learner in learners.items():
        if own := [(operator, need) for operator, need in needs if need.atom.predicate == name]:
            assuming = learner.chains.assuming(own)
            states[name] = _without_slips(assuming, states[name], exact=task.noise.exact) or states[name]
            beliefs[name] = states[name].smoothed

    chosen = [c for c in domain.claims() if c.role.is_effect and _predicate(c) not in states]
    variants = []
    for operator in grid.operators:
        watch.report(f"proposing tests for {operator}")
        rules = [owned for state in states.values() for owned in state.rules if owned.operator == operator]
        chosen += _claims(operator, tidied([rule for _, rule in rules]))
        close = (other for owned in rules for other in learners[owned.rule.effect.atom[0]].variants.get(owned, ()))
        variants += _claims(operator, [rule for _, rule in close])
        tests, other_tests = finder.tests_for(operator)
        chosen += [Claim.of(operator, test) for test in tests]
        variants += [Claim.of(operator, test) for test in other_tests]
    return Proposal(chosen, variants, _starts(grid, states))


def _vote(task: Task, predicate: str, suspects: Collection[str]) -> float:
    """A suspect's own noise rate may be its unexplained changes, so it gets the mean of that and the usual one."""
    noise = task.noise
    if predicate in suspects and predicate in noise.own_rates:
        return vote_price(math.sqrt(noise.rate * noise.own_rates[predicate])) / UNITS_PER_NAT
    return task.initial.vote_for(predicate) / UNITS_PER_NAT


def _learn_rules(
    learners: dict[str, RuleLearner], domain: Domain, beliefs: dict[str, Array], suspects: Collection[str], watch: Watch
) -> dict[str, Forward]:
    """Each predicate in turn. Better rules for one sharpen the conditions of the others, so it takes a few rounds."""
    states, left = {}, {}
    for name, learner in learners.items():
        rules = [Owned(c.operator, _rule(c)) for c in domain.claims() if c.role.is_effect and _predicate(c) == name]
        states[name] = learner.fit(rules)
        beliefs[name] = states[name].smoothed
        left[name] = max(learner.unexplained(states[name]).values())
    open_ = [name for name in learners if name in suspects or left[name] > WORTH_A_WIDE_SEARCH]
    for name in states.keys() - open_:
        beliefs[name] = RuleLearner(learners[name].chains, NONE).fit(states[name].rules).smoothed
    for name in open_:  # a wrong plain effect would hide the rule that it stands in for
        loose = RuleLearner(learners[name].chains, LOOSE)
        states[name] = loose.fit(list(_evident_effects(loose.chains)), rounds=6)
        beliefs[name] = states[name].smoothed
    up_to_date: set[str] = set()
    fresh = set(open_)
    for name in open_ * _MOST_ROUNDS:
        if name not in up_to_date:
            watch.report(f"proposing rules for {name}")
            learner, before = learners[name], states[name]
            learner.chains.forget()
            if name in fresh:
                fresh.remove(name)
                loose = RuleLearner(learner.chains, LOOSE)
                before = loose.improve(loose.fit(before.rules, before.slips, rounds=1), thorough=False)
            states[name] = learner.improve(learner.fit(before.rules, before.slips, rounds=1))
            moved = abs(states[name].smoothed - beliefs[name]).max() > 0.5
            beliefs[name] = states[name].smoothed
            up_to_date = {name} if moved else up_to_date | {name}
    return states


def _evident_effects(chains: Chains) -> Iterator[Owned]:
    """Plain effects whose atom nearly always has one value just after the action, and mostly had the other before.

    An atom that is true only briefly needs its add and its deletes at once, which adding one rule at a time misses.
    """
    grid, signature = chains.grid, chains.grid.signature
    for name in grid.operators:
        operator = signature.operator_named[name]
        frame = Frame.of(grid, operator, grid.executions[name])
        for atom in atoms_over(signature, signature.predicate_named[chains.predicate], operator.parameters):
            before, after = (frame.lookup(chains.if_true[later:], atom) - 0.5 for later in (0, 1))
            lead_before, lead_after = (np.sign(seen).sum() / (np.count_nonzero(seen) + 1) for seen in (before, after))
            if abs(lead_after) > _EVIDENT and abs(lead_after - lead_before) > 2 * _EVIDENT:
                yield Owned(name, Rule((), (), Literal(atom, bool(lead_after > 0))))


def _without_slips(chains: Chains, state: Forward, *, exact: bool) -> Forward | None:
    """A real domain has no slips. Changes too rare to pay for a rule against them may still pay against noise.

    Such rules could memorise the data. So they are taken only if they are few, are short or the user calls the
    observations exact, and leave nothing unexplained. Otherwise the result is None.
    """
    chains.forget()
    strict = RuleLearner(chains, NONE, math.inf if exact else _SHORT)
    without = strict.fit(state.rules)
    complete = strict.improve(without) if max(strict.unexplained(without).values()) > WORTH_A_SEARCH else without
    are_few = len(set(complete.rules) - set(state.rules)) <= (2 * len(chains.grid.operators) if exact else 2)
    return complete if are_few and max(strict.unexplained(complete).values()) < _LEFT_TO_NOISE else None


def _starts(grid: Grid, states: dict[str, Forward]) -> dict[tuple[int, Atom], bool]:
    return {
        (segment.walk, atom): bool(state.smoothed[0, index, number] > 0.5)
        for name, state in states.items()
        for index, segment in enumerate(grid.segments)
        if segment.is_first and grid.traces[segment.walk].init is None
        for atom, number in grid.atom_numbers(name, index).items()
    }


def _rule(effect: Claim) -> Rule:
    literal = effect.literal
    assert isinstance(literal, Literal | Rule)
    return literal if isinstance(literal, Rule) else Rule((), (), literal)


def _predicate(effect: Claim) -> str:
    return _rule(effect).effect.atom.predicate


def _claims(operator: str, rules: Iterable[Rule]) -> list[Claim]:
    return [Claim.of(operator, rule) for rule in rules]
