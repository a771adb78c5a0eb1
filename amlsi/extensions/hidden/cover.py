"""Covering the contrasts with predicates: take the best, leave out what it blocks, and repeat."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, compress, islice
from random import Random
from typing import NamedTuple

import numpy as np

from amlsi.extensions.covering import Array
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.arrays import LogArrays
from amlsi.extensions.hidden.climbing import Proposed, RegionClimber, RegionKind, tolerated
from amlsi.extensions.hidden.contrasts import contrasts_in
from amlsi.extensions.hidden.histories import FALSE, START, TRUE, UNTOLD, Histories, Region
from amlsi.extensions.hidden.inventions import Invention, Pattern, Use
from amlsi.model.domain import Role
from amlsi.model.trace import Subject, Trace

_CODES = {None: UNTOLD, False: FALSE, True: TRUE}


class _Taken(NamedTuple):
    histories: Histories
    proposed: Proposed
    name: str | None

    @property
    def invention(self) -> Invention:
        _, region, needs = self.proposed
        parts = zip(self.histories.patterns, needs, region, strict=False)
        uses = {pattern: Use(need == TRUE if need else None, left == TRUE) for pattern, need, left in parts if left}
        return Invention(uses, region[START] == FALSE, self.name)


def shuffled(walks: Sequence[Trace], seed: int) -> list[Trace]:
    """The same attempts, dealt out anew."""
    attempts = [attempt for walk in walks for attempt in walk.attempts()]
    Random(seed).shuffle(attempts)
    dealt = iter(attempts)
    return [walk.with_events(islice(dealt, len(walk.events))) for walk in walks]


class Cover:
    """Of walks that hold only attempts. A `noise` of None is estimated. `gain` is that of all that was taken."""

    def __init__(self, walks: Sequence[Trace], noise: float | None, prices: float, *, with_stand_ins: bool) -> None:
        self._walks, self._prices, self._with_stand_ins = walks, prices, with_stand_ins
        self.contrasts = contrasts_in(walks, with_stand_ins=with_stand_ins)
        self._log = LogArrays(walks, self.contrasts)
        self._blockers = np.zeros(len(self.contrasts), dtype=int)
        self._taken: list[_Taken] = []
        self._subjects = {walk.subject for walk in walks}
        self._is_event_log = Subject.SYSTEM not in self._subjects
        arities = (1, 2) if self._subjects == {Subject.OBJECTS} else (0, 1, 2)
        self._families = [self._histories(family) for arity in arities for family in self._log.families(arity)]
        self._pool: dict[tuple[Histories, Region], float] = {}
        self.noise = self._estimated_noise() if noise is None else noise
        self.gain = 0.0

    @property
    def inventions(self) -> list[Invention]:
        return [taken.invention for taken in self._taken]

    def extend(self) -> None:
        """Until no family has anything to add.

        The predicate that gains most often packs several stages of a process into one, and then says nothing to a
        reader. So in an event log, those that only one activity makes true go first, the lasting ones before all.
        """
        for kind in (RegionKind.LASTING, RegionKind.PLAIN, RegionKind.ANY) if self._is_event_log else (RegionKind.ANY,):
            while self._sweep(kind):
                pass

    def sparse_offers(self, are_explained: Sequence[bool]) -> list[Invention]:
        """For the other refusals, the best first. Their gains are only hopes: the start may turn out true."""
        flags = iter(are_explained)
        live = np.array([contrast.is_refusal and not next(flags) for contrast in self.contrasts])
        operators = {contrast.action.name for contrast in compress(self.contrasts, live)}
        offers = []
        for histories in (*self._families, *self._triples):
            if not (histories.begin_alike or operators.isdisjoint(name for name, _ in histories.patterns)):
                found = RegionClimber(histories, live, self.noise, self._prices, RegionKind.SPARSE).proposals()
                offers += [_Taken(histories, proposed, None) for proposed in found if proposed.gain > 0]
        return [offer.invention for offer in sorted(offers, key=lambda offer: -offer.proposed.gain)]

    @cached_property
    def _triples(self) -> list[Histories]:
        return list(map(self._histories, self._log.families(3)))

    def adopt(self, inventions: Iterable[Invention]) -> None:
        """Those of the user stay as they are, if the walks allow. Others are fitted anew."""
        for uses, starts_false, name in inventions:
            histories = self._family_of(uses.keys())
            own = [uses.get(pattern) for pattern in histories.patterns]
            region = (*(_CODES[use and use.leaves] for use in own), FALSE if starts_false else UNTOLD)
            given = Proposed(0, region, tuple(_CODES[use and use.needs] for use in own))
            kind = self._kind_of(uses.values()) if starts_false else RegionKind.ANY
            if name is not None:
                self._take(_Taken(histories, self._as_far_as_it_holds(histories, given), name))
            elif (proposed := self._best_near(histories, region, kind)).gain > 0:
                self._take(_Taken(histories, proposed, None))

    def _kind_of(self, uses: Iterable[Use]) -> RegionKind:
        """The narrowest that `extend` tries, of a predicate that starts false."""
        roles = Counter(role for use in uses for role in use.roles)
        if not self._is_event_log or roles[Role.ADDS] > 1:
            return RegionKind.ANY
        return RegionKind.PLAIN if roles[Role.DELETES] else RegionKind.LASTING

    def excuse(self, are_explained: Sequence[bool]) -> None:
        """For each contrast, whether something else blocks it."""
        self._blockers += np.array(are_explained, dtype=bool)

    def excuse_refusals(self, are_explained: Sequence[bool]) -> None:
        """Likewise, for each refusal."""
        flags = iter(are_explained)
        self.excuse([contrast.is_refusal and next(flags) for contrast in self.contrasts])

    def reconsider(self) -> None:
        """Each predicate again, given all the others."""
        for taken in [taken for taken in self._taken if taken.name is None]:
            self._drop(taken)
            if (proposed := self._best_near(taken.histories, taken.proposed.region, RegionKind.ANY)).gain > 0:
                self._take(taken._replace(proposed=proposed))

    def tighten(self) -> None:
        """Add the preconditions that always held and block a few contrasts.

        A rare operator has too few steps to pay for any, and would else be possible at all times.
        """
        fewest = settings.FEWEST_BLOCKED if self._with_stand_ins or self.noise else 1  # a sure refusal needs a reason
        while True:
            climbers = {histories: self._climber(histories) for histories, _, _ in self._taken}
            offers = [
                (*offer, t)
                for t in self._taken
                for offer in climbers[t.histories].free_preconditions(t.proposed, fewest)
            ]
            for _, tighter, taken in sorted(offers, key=lambda offer: -offer[0]):
                if tighter.denials(taken.histories).sum() <= taken.proposed.denials(taken.histories).sum():
                    place = self._taken.index(taken)
                    self._drop(taken)
                    self._take(taken._replace(proposed=tighter))
                    self._taken.insert(place, self._taken.pop())
                    break
            else:
                return

    def _histories(self, patterns: Sequence[Pattern]) -> Histories:
        begin_alike = not patterns[0].positions and self._subjects == {Subject.CASE}
        return Histories(self._log, patterns, begin_alike=begin_alike)

    def _family_of(self, patterns: Collection[Pattern]) -> Histories:
        """The user's predicate may have its parameters in another order than we would, or join two of our types."""
        for histories in self._families:
            if set(histories.patterns).issuperset(patterns):
                return histories
        ours = [set(histories.patterns) for histories in self._families]
        ours += [{Pattern(name, positions[::-1]) for name, positions in family} for family in ours]
        return self._histories(sorted(set(patterns).union(*(f for f in ours if not f.isdisjoint(patterns)))))

    def _climber(self, histories: Histories, kind: RegionKind = RegionKind.ANY) -> RegionClimber:
        return RegionClimber(histories, self._blockers == 0, self.noise, self._prices, kind)

    def _estimated_noise(self) -> float:
        """The share of their steps that the families' best predicates deny: the median, weighted by their gains."""
        shares = []
        for histories in self._families:
            climber = RegionClimber(histories, self._blockers == 0, settings.MOST_NOISE, self._prices)
            if (best := max(climber.proposals(), default=None)) and best.gain > 0:
                steps = histories.steps.sum(axis=0)[np.array(best.needs) != UNTOLD].sum()
                shares.append((float(best.denials(histories).sum() / steps), best.gain))
        shares.sort()
        gains = list(accumulate(gain for _, gain in shares))
        return next((share for (share, _), gain in zip(shares, gains, strict=True) if 2 * gain >= gains[-1]), 0.0)

    def _sweep(self, kind: RegionKind) -> bool:
        """Whether it took any. A gain only falls as others are taken, so it is reckoned anew only when it leads."""
        before = len(self._taken)
        for histories in self._families:
            found = self._climber(histories, kind).proposals()
            self._pool |= {(histories, region): gain for gain, region, _ in found if gain > 0}
        while self._pool and len(self._taken) < settings.MOST_PREDICATES:
            histories, region = leading = max(self._pool, key=self._pool.__getitem__)
            del self._pool[leading]
            proposed = self._best_near(histories, region, kind)
            if 0 < proposed.gain < max(self._pool.values(), default=0):
                self._pool[leading] = proposed.gain
            elif proposed.gain > 0 and self._beats_chance(histories, proposed):
                self._take(_Taken(histories, proposed, None))
                self.gain += proposed.gain
        return len(self._taken) > before

    def _blocks(self, taken: _Taken) -> Array:
        return taken.histories.contrasts_at(taken.proposed.ruled_out(taken.histories))

    def _take(self, taken: _Taken) -> None:
        self._blockers[self._blocks(taken)] += 1
        self._taken.append(taken)

    def _drop(self, taken: _Taken) -> None:
        self._blockers[self._blocks(taken)] -= 1
        self._taken.remove(taken)

    def _best_near(self, histories: Histories, region: Region, kind: RegionKind) -> Proposed:
        """False at the start if that or its opposite can be, and else the one of the two that is needed to be true."""
        climber = self._climber(histories)
        found = (climber if kind is RegionKind.ANY else self._climber(histories, kind)).improved(region)
        if found.gain <= 0:
            return found
        if histories.begin_alike:
            return found.flipped() if found.region[START] == TRUE else _starting(found, FALSE)
        unknown = climber.judged(_starting(found, UNTOLD).region)
        # An add wins over a delete, so where an action names one object twice the opposite is another predicate.
        is_symmetric = climber.judged(unknown.flipped().region).gain == unknown.gain
        forms = [unknown, unknown.flipped()] if is_symmetric else [unknown]
        alike = [(climber.judged(_starting(form, FALSE).region), form) for form in forms]
        if holding := [pair[0] for pair in alike if self._starts_false(histories, *pair)]:
            return max(holding)
        return max(forms, key=lambda form: form.needs.count(TRUE))

    def _starts_false(self, histories: Histories, alike: Proposed, unknown: Proposed) -> bool:
        """Whether a false start denies no more than noise explains, and costs none of the preconditions."""
        more = alike.denials(histories).sum() - _starting(alike, UNTOLD).denials(histories).sum()
        keeps_all = all(new == old for new, old in zip(alike.needs, unknown.needs, strict=True) if old)
        return (
            histories.atoms >= settings.FEWEST_STARTS and keeps_all and more <= tolerated(histories.atoms, self.noise)
        )

    def _as_far_as_it_holds(self, histories: Histories, given: Proposed) -> Proposed:
        """Without the preconditions that deny too much, unless the climb finds effects that save them."""
        limits = tolerated(histories.steps.sum(axis=0), self.noise)
        if (given.denials(histories) > limits).any() or not any(given.needs):
            near = self._climber(histories).improved(_starting(given, FALSE if not any(given.needs) else UNTOLD).region)
            if near.gain > 0 and near.region[START] != TRUE:
                given = near
        while (excess := given.denials(histories) - limits).max() > 0:
            region, needs, worst = list(given.region), list(given.needs), excess.argmax()
            region[worst], needs[worst] = UNTOLD if region[worst] == needs[worst] else region[worst], UNTOLD
            given = Proposed(0, tuple(region), tuple(needs))
        alike = _starting(given, FALSE)
        return alike if self._starts_false(histories, alike, given) else _starting(given, UNTOLD)

    @cached_property
    def _control(self) -> LogArrays:
        return LogArrays(shuffled(self._walks, 0))

    def _beats_chance(self, histories: Histories, proposed: Proposed) -> bool:
        """Stand-ins flatter some predicates: where no action is ever taken twice, each seems to rule itself out.

        So it must deny far more steps once the log is shuffled. At lower prices, the whole cover is checked instead.
        """
        if not self._with_stand_ins or self._prices < 1:
            return True
        used = [index for index, value in enumerate(proposed.region[:START]) if value]
        own = Proposed(0, tuple(proposed.region[i] for i in (*used, START)), tuple(proposed.needs[i] for i in used))
        by_chance = own.denials(Histories(self._control, [histories.patterns[index] for index in used])).sum()
        price = settings.PREDICATE + settings.EFFECT * len(used)
        return bool(by_chance - (1 + settings.DENIAL) * proposed.denials(histories).sum() > price)


def _starting(proposed: Proposed, value: int) -> Proposed:
    return proposed._replace(region=(*proposed.region[:START], value))
