"""From a domain that leaves something unexplained to the rules and tests that may explain it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amlsi.extensions.rules import settings
from amlsi.extensions.rules.chains import Chains, Forward, Owned
from amlsi.extensions.rules.denials import TestFinder
from amlsi.extensions.rules.frames import Frame
from amlsi.extensions.rules.grid import Grid
from amlsi.extensions.rules.learner import RuleLearner
from amlsi.extensions.rules.vocabulary import atoms_over, tidied
from amlsi.model.atoms import Atom, Literal
from amlsi.model.conditions import Rule
from amlsi.model.domain import Claim, Domain
from amlsi.model.trace import Attempt
from amlsi.problem.prices import UNITS_PER_NAT, vote_price
from amlsi.problem.task import Task
from amlsi.watch import Watch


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
    proposer = _Proposer(task, domain, suspects, puzzling, watch)
    proposer.learn_rules(proposer.start_from_domain())
    proposer.settle()
    return proposer.proposal()


class _Proposer:
    """It follows each predicate that may change, by a learner of its rules and the latest forward pass under those."""

    def __init__(
        self, task: Task, domain: Domain, suspects: Collection[str], puzzling: Sequence[Attempt], watch: Watch
    ) -> None:
        self._task, self._suspects, self._watch = task, suspects, watch
        self._effects = [claim for claim in domain.claims() if claim.role.is_effect]
        signature, objects = domain.signature, max((trace.objects for trace in task.evidence.traces), key=len)
        sizes = {p.name: math.prod(map(len, signature.choices(p, objects))) for p in signature.predicates}
        usable = [name for name, size in sizes.items() if size <= settings.MOST_GROUND_ATOMS]
        followed = [n for n in usable if n in domain.fluents or n in suspects or sizes[n] <= settings.CHEAP_TO_FOLLOW]
        self._grid = grid = Grid(task.initial, followed, puzzling)
        self._beliefs = beliefs = {name: grid.static_values(name) for name in usable}
        self._learners = {n: RuleLearner(Chains(grid, n, _vote(task, n, suspects), beliefs)) for n in followed}
        self._passes: dict[str, Forward] = {}
        self._tests = TestFinder(grid, beliefs, exact=task.noise.exact, must_fit=task.objective.must_fit)

    def _adopt(self, predicate: str, passed: Forward) -> None:
        self._passes[predicate], self._beliefs[predicate] = passed, passed.smoothed

    def start_from_domain(self) -> list[str]:
        """Returns the predicates that its effects leave open."""
        open_ = []
        for name, learner in self._learners.items():
            own = [Owned(claim.operator, _rule(claim)) for claim in self._effects if _predicate(claim) == name]
            self._adopt(name, learner.fit(own))
            if name in self._suspects or learner.most_unexplained(self._passes[name]) > settings.WORTH_A_WIDE_SEARCH:
                open_.append(name)
        for name, learner in self._learners.items():
            if name not in open_:
                self._beliefs[name] = (
                    RuleLearner(learner.chains, settings.NO_SLIPS).fit(self._passes[name].rules).smoothed
                )
        for name in open_:  # a wrong plain effect would hide the rule that it stands in for
            chains = self._learners[name].chains
            self._adopt(name, RuleLearner(chains, settings.LOOSE_SLIPS).fit(list(_evident_effects(chains)), rounds=6))
        return open_

    def learn_rules(self, predicates: list[str]) -> None:
        """Each in turn. Better rules for one sharpen the conditions of the others, so it takes a few rounds."""
        up_to_date: set[str] = set()
        for turn, name in enumerate(predicates * settings.MOST_ROUNDS):
            if name not in up_to_date:
                self._watch.report(f"proposing rules for {name}")
                learner, before = self._learners[name], self._passes[name]
                learner.chains.forget()
                if turn < len(predicates):  # its first rules
                    loose = RuleLearner(learner.chains, settings.LOOSE_SLIPS)
                    before = loose.improve(loose.fit(before.rules, before.slips, rounds=1), thorough=False)
                improved = learner.improve(learner.fit(before.rules, before.slips, rounds=1))
                has_turned_a_belief = abs(improved.smoothed - self._beliefs[name]).max() > 0.5
                up_to_date = {name} if has_turned_a_belief else up_to_date | {name}
                self._adopt(name, improved)

    def settle(self) -> None:
        """Do without slips where that can be done. Then again, given that an action which ran found what it needs."""
        for name, learner in self._learners.items():
            self._settle(name, learner.chains)
        operators = self._grid.operators if self._task.objective.must_fit else []
        needs = [(operator, need) for operator in operators for need in self._tests.nearly_needed(operator)]
        for name, learner in self._learners.items():
            if own := [(operator, need) for operator, need in needs if need.atom.predicate == name]:
                self._settle(name, learner.chains.assuming(own))

    def _settle(self, predicate: str, chains: Chains) -> None:
        passed = self._passes[predicate]
        self._adopt(predicate, _without_slips(chains, passed, exact=self._task.noise.exact) or passed)

    def proposal(self) -> Proposal:
        chosen, variants = [claim for claim in self._effects if _predicate(claim) not in self._passes], []
        for operator in self._grid.operators:
            self._watch.report(f"proposing tests for {operator}")
            rules = [owned for passed in self._passes.values() for owned in passed.rules if owned.operator == operator]
            tests, other_tests = self._tests.tests_for(operator)
            chosen += [Claim.of(operator, rule) for rule in tidied([rule for _, rule in rules])]
            chosen += [Claim.of(operator, test) for test in tests]
            for owned in rules:
                close = self._learners[owned.rule.effect.atom.predicate].variants.get(owned, ())
                variants += [Claim.of(operator, rule) for _, rule in close]
            variants += [Claim.of(operator, test) for test in other_tests]
        return Proposal(chosen, variants, _starts(self._grid, self._passes))


def _vote(task: Task, predicate: str, suspects: Collection[str]) -> float:
    """A suspect's own noise rate may be its unexplained changes, so it gets the mean of that and the usual one."""
    noise = task.noise
    if predicate in suspects and predicate in noise.own_rates:
        return vote_price(math.sqrt(noise.rate * noise.own_rates[predicate])) / UNITS_PER_NAT
    return task.initial.vote_for(predicate) / UNITS_PER_NAT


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
            if abs(lead_after) > settings.EVIDENT and abs(lead_after - lead_before) > 2 * settings.EVIDENT:
                yield Owned(name, Rule((), (), Literal(atom, bool(lead_after > 0))))


def _without_slips(chains: Chains, state: Forward, *, exact: bool) -> Forward | None:
    """A real domain has no slips. Changes too rare to pay for a rule against them may still pay against noise.

    Such rules could memorise the data. So they are taken only if they are few, are short or the user calls the
    observations exact, and leave nothing unexplained. Otherwise the result is None.
    """
    chains.forget()
    strict = RuleLearner(chains, settings.NO_SLIPS, math.inf if exact else settings.SHORT_RULE)
    without = strict.fit(state.rules)
    complete = strict.improve(without) if strict.most_unexplained(without) > settings.WORTH_A_SEARCH else without
    are_few = len(set(complete.rules) - set(state.rules)) <= (2 * len(chains.grid.operators) if exact else 2)
    return complete if are_few and strict.most_unexplained(complete) < settings.LEFT_TO_NOISE else None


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
