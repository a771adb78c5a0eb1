"""What is believed of each atom's start value before any domain exists."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from copy import copy
from functools import cached_property, partial
from typing import NamedTuple

from amlsi.model.atoms import EQUALITY, Atom, State
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.priors import Priors
from amlsi.problem.evidence.slot_prices import SlotPrices, slot_prices
from amlsi.problem.evidence.timelines import Evidence, Timeline
from amlsi.problem.prices import EXACT_VOTE, UNITS_PER_NAT, Prior, Remainders, StartPrices, start_prices, vote_price
from amlsi.problem.slots import Mask

_DECISIVE = 14 * UNITS_PER_NAT
"""Observations that outvote the other value by this much are wrong once in a million."""


class Lifetime(NamedTuple):
    """How long a start value may last: no slot that it `outlives` has an effect, and one in `ends_at` has.

    In a timeline's last lifetime `ends_at` is empty: the start lasts for the whole walk. The counts are of the
    observations until the end, which is that of `last_span`.
    """

    outlives: Mask
    ends_at: Mask
    seen_true: int
    seen_false: int
    last_span: int


_new_lifetime = partial(tuple.__new__, Lifetime)


def lifetimes(evidence: Evidence, timeline: Timeline) -> list[Lifetime]:
    seen_true, seen_false, found = evidence.seen_true, evidence.seen_false, []
    earlier = true = false = 0
    conditional = evidence.space.conditional
    for span, group in zip(timeline.spans, [*timeline.groups, 0], strict=True):
        true += seen_true[span]
        false += seen_false[span]
        # Slots that were met before would have ended it then, unless they have a condition.
        if group & ~earlier or group & conditional or not group:
            found.append(_new_lifetime((earlier, group, true, false, span)))
            earlier |= group
    return found


class InitialValues:
    """Each timeline has a `known` start value, or else a prior.

    A start is known from `:init`, or from observations before the first touch that leave no doubt. With `guess`, every
    other start is fixed to its likelier value too, and `guessed` counts those.

    `slot_prices` are empty unless the log `is_passive`.
    """

    def __init__(self, evidence: Evidence, noise: Noise, *, guess: bool = False) -> None:
        self.evidence = evidence
        self.vote = EXACT_VOTE if noise.exact else vote_price(noise.rate)
        self._own_votes = {predicate: vote_price(rate) for predicate, rate in noise.own_rates.items()}
        self.guessed = 0
        self.known = [timeline.start for timeline in evidence.timelines]
        self.priors: dict[int, Prior] = {}
        unknown = [index for index, start in enumerate(self.known) if start is None]
        priors = Priors(evidence, noise, unknown)
        in_play = set(evidence.in_play)
        for index in unknown:
            timeline = evidence.timelines[index]
            true, false = evidence.seen_true[timeline.spans[0]], evidence.seen_false[timeline.spans[0]]
            if true <= false and index not in in_play:
                self.known[index] = False
                continue
            vote = self.vote_for(timeline.atom.predicate)
            if (noise.absent and true != false) or abs(true - false) * vote >= _DECISIVE:
                self.known[index] = true > false
            elif index not in in_play:  # where nearly all atoms are false, a slim majority for true is mostly noise
                self.known[index] = start_prices(priors.of(timeline), vote, true, false)[0].best
            elif guess:
                self.known[index] = start_prices(priors.of(timeline), vote, true, false)[0].best
                self.guessed += 1
            else:
                self.priors[index] = priors.of(timeline)
        self._can_be_true = priors.can_be_true if self.priors else {}
        self.slot_prices = slot_prices(evidence, priors, noise) if self.is_passive else SlotPrices()

    @property
    def is_passive(self) -> bool:
        """Whether the log has open starts and no refusals."""
        return bool(self.priors) and not self.evidence.has_refusals

    @cached_property
    def universal(self) -> set[str]:
        """The predicates that are known to hold for all objects at the start of every walk."""
        signature, timelines = self.evidence.space.signature, self.evidence.timelines
        true = Counter(timeline.atom.predicate for timeline, known in zip(timelines, self.known, strict=True) if known)
        worlds = Counter(trace.objects for trace in self.evidence.traces)
        return {
            p.name
            for p in signature.predicates
            if true[p.name] == sum(n * math.prod(map(len, signature.choices(p, o))) for o, n in worlds.items())
        }

    def vote_for(self, predicate: str) -> int:
        """The price of contradicting one observation of the predicate."""
        return self._own_votes.get(predicate, self.vote)

    def filled_in(self, chosen: Mapping[int, bool]) -> "InitialValues":
        """With a chosen value for each unknown start."""
        filled = copy(self)
        filled.known, filled.priors = [chosen.get(index, known) for index, known in enumerate(self.known)], {}
        vars(filled).pop("_pricing", None)
        return filled

    @property
    def priced(self) -> dict[int, dict[Lifetime, StartPrices]]:
        """The lifetimes of each unknown start, shortest first, with their prices."""
        return self._pricing[0]

    def prices(self, index: int, last_span: int, seen_true: int, seen_false: int) -> StartPrices:
        """As in `priced`, for one who has counted the observations anew."""
        vote = self.vote_for(self.evidence.timelines[index].atom.predicate)
        prior, carried = self._pricing[1][last_span]
        return start_prices(prior, vote, seen_true, seen_false, carried)[0]

    @cached_property
    def _pricing(self) -> tuple[dict[int, dict[Lifetime, StartPrices]], dict[int, tuple[Prior, Remainders]]]:
        """Lifetimes between the same slots apply together, so each gets the remainders of the one before."""
        priced: dict[int, dict[Lifetime, StartPrices]] = {}
        carried_to: dict[int, tuple[Prior, Remainders]] = {}
        left: dict[tuple[Mask, Mask], Remainders] = defaultdict(Remainders)
        for index, first_prior in self.priors.items():
            timeline = self.evidence.timelines[index]
            prior, vote, priced[index] = first_prior, self.vote_for(timeline.atom.predicate), {}
            for lifetime in lifetimes(self.evidence, timeline):
                outlives, ends_at, seen_true, seen_false, last_span = lifetime
                if not outlives:  # the first slot has had its say in the rate
                    first = self._can_be_true.get(ends_at, 0.5)
                elif (share := self._can_be_true.get(ends_at, 1.0) / first) < prior.can_be_true:
                    prior = prior._replace(can_be_true=share)
                _, carried = carried_to[last_span] = prior, left[outlives, ends_at]
                priced[index][lifetime], left[outlives, ends_at] = start_prices(
                    prior, vote, seen_true, seen_false, carried
                )
        return priced, carried_to

    def first_guess(self, index: int) -> bool:
        """The value that the prior and the observations before the first touch favour."""
        return next(iter(self.priced[index].values())).best

    def first_guesses(self) -> dict[int, bool]:
        """For all unknown starts."""
        return {index: self.first_guess(index) for index in self.priors}

    def states(self, chosen: Mapping[int, bool]) -> list[State]:
        """Each walk's start state. An unknown start that is not `chosen` gets a first guess."""
        true: list[list[Atom]] = [[] for _ in self.evidence.traces]
        for index, timeline in enumerate(self.evidence.timelines):
            value = chosen.get(index, self.known[index])
            if value is None:
                value = self.first_guess(index)
            if value and timeline.atom.predicate != EQUALITY:
                true[timeline.walk].append(timeline.atom)
        return [frozenset(atoms) for atoms in true]
