"""From a domain that leaves something unexplained to the rules and tests that may explain it."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from amlsi.evidence.prices import UNITS_PER_NAT, vote_price
from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Rule
from amlsi.model.domain import Claim, Domain
from amlsi.objectives.task import Task
from amlsi.proposals.chains import Chains, Forward, Owned
from amlsi.proposals.grid import Array, Grid
from amlsi.proposals.rules import NONE, WORTH_A_WIDE_SEARCH, RuleLearner
from amlsi.proposals.tests import TestFinder
from amlsi.proposals.vocabulary import tidied
from amlsi.watch import Watch

_MOST_ROUNDS = 4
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


def propose(task: Task, domain: Domain, suspects: Collection[str], watch: Watch) -> Proposal:
    """`suspects` are the predicates with unexplained changes. Others that no effect changes are taken to be static."""
    signature, objects = domain.signature, max((trace.objects for trace in task.evidence.traces), key=len)
    usable = [p.name for p in signature.predicates if math.prod(map(len, signature.choices(p, objects))) <= _MOST_ATOMS]
    changing = [name for name in usable if name in domain.fluents or name in suspects]
    grid = Grid(task.initial, changing)
    beliefs = {name: grid.static_values(name) for name in usable}
    learners = {name: RuleLearner(Chains(grid, name, _vote(task, name, suspects), beliefs), watch) for name in changing}
    states = _learn_rules(learners, domain, beliefs, suspects, watch)
    for name, learner in learners.items():
        state = states[name] = _finished(learner, states[name], watch, exact=task.noise.exact)
        beliefs[name] = state.smoothed

    chosen = [c for c in domain.claims() if c.role.is_effect and _predicate(c) not in states]
    variants = []
    finder = TestFinder(grid, beliefs, watch, exact=task.noise.exact, tolerant=not task.objective.must_fit)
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
    for name in open_:  # a wrong plain effect would hide the rule that it stands in for
        states[name] = learners[name].fit([])
        beliefs[name] = states[name].smoothed
    up_to_date: set[str] = set()
    for name in open_ * _MOST_ROUNDS:
        if name not in up_to_date:
            watch.report(f"proposing rules for {name}")
            learner, before = learners[name], states[name]
            learner.chains.forget()
            states[name] = learner.improve(learner.fit(before.rules, before.slips, rounds=1))
            moved = abs(states[name].smoothed - beliefs[name]).max() > 0.5
            beliefs[name] = states[name].smoothed
            up_to_date = {name} if moved else up_to_date | {name}
    return states


def _finished(learner: RuleLearner, state: Forward, watch: Watch, *, exact: bool) -> Forward:
    """Without slips, if the rules then explain everything. Exact observations may add rules to that end."""
    learner.chains.forget()
    strict = RuleLearner(learner.chains, watch, NONE)
    if max(learner.unexplained(state).values()) < WORTH_A_WIDE_SEARCH:
        return strict.fit(state.rules)
    if exact:
        complete = strict.improve(strict.fit(state.rules))
        is_plain = len(complete.rules) <= len(state.rules) + 2 * len(learner.chains.grid.operators)
        if is_plain and max(strict.unexplained(complete).values()) < WORTH_A_WIDE_SEARCH:
            return complete
    return state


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
