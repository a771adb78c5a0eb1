"""From walks that hold only attempts to a domain of invented predicates, and how a draft of it did on other walks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import chain, combinations
from typing import NamedTuple

from amlsi.diagnosis.following import Follower
from amlsi.extensions.hidden import settings
from amlsi.extensions.hidden.cover import Cover, shuffled
from amlsi.extensions.hidden.foresight import KeptBack, on_kept_back
from amlsi.extensions.hidden.inventions import Invention, domain_of, inventions_in
from amlsi.extensions.hidden.refusals import OpenRefusals
from amlsi.extensions.hidden.samples import in_spread_order, split
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace, first_steps, operators_run
from amlsi.problem.options import Options
from amlsi.watch import Watch


class InventedDomain(NamedTuple):
    domain: Domain
    kept_back: KeptBack | None


class Inventor:
    """The signature's own invented predicates are those of the user's known domain."""

    def __init__(self, signature: Signature, walks: Sequence[Trace], options: Options, *, with_stand_ins: bool) -> None:
        self._signature, self._walks, self._options = signature, walks, options
        self._with_stand_ins = with_stand_ins
        self._runs = Counter(action.name for walk in walks for action in walk.actions())
        self._objects = {name for walk in walks for name in walk.objects}
        self._prices = settings.SHORT_LOG_PRICES if self._runs.total() < settings.SHORT_LOG else 1.0

    def invent(self, watch: Watch) -> InventedDomain:
        """A draft from most walks is tried on the others, and then fitted to them too. At the deadline, the draft."""
        found: list[Invention] = []
        kept_back = None
        with watch.stoppable():
            seen, unseen = split(self._walks)
            if unseen and operators_run(seen):
                watch.report("inventing: a draft")
                found = self._fitted(seen, [])
                draft = self._domain(found, operators_run(seen))
                kept_back = on_kept_back(draft, unseen, with_stand_ins=self._with_stand_ins)
            watch.report("inventing: on more walks")
            found = self._fitted(self._sample(found, operators_run(seen)), found)
        domain = self._domain(found, self._runs)
        watch.report("inventing: checking all walks")
        return InventedDomain(domain if self._options.tolerant else _without_denials(domain, self._walks), kept_back)

    def _domain(self, inventions: Sequence[Invention], operators: Iterable[str]) -> Domain:
        domain = domain_of(inventions, self._signature, self._runs, self._objects)
        names = set(operators)
        claims = (claim for claim in (*domain.claims(), *self._inequalities) if claim.operator in names)
        return Domain.from_claims(domain.signature, names, claims)

    @cached_property
    def _inequalities(self) -> list[Claim]:
        """For the parameters that were one object only in refusals."""
        seen: dict[Claim, bool] = {}
        for (name, arguments), ok in (attempt[:2] for walk in self._walks for attempt in walk.attempts()):
            if len(set(arguments)) < len(arguments) and name in self._runs:
                terms = self._signature.operator_named[name].binding(arguments).items()
                for (first, one), (second, other) in combinations(terms, 2):
                    if one == other:
                        claim = Claim(name, Role.FORBIDS, Atom(EQUALITY, (first, second)))
                        seen[claim] = seen.get(claim, False) or ok
        return [claim for claim, has_succeeded in seen.items() if not has_succeeded]

    def _sample(self, draft: Sequence[Invention], drafted: set[str]) -> list[Trace]:
        """Of a long log, the walks that the draft could not foresee go first, and may fill half."""
        if self._runs.total() <= settings.PROPOSING_STEPS:
            return list(self._walks)
        walks, most = in_spread_order(self._walks), settings.PROPOSING_STEPS // 2
        short = [walk for walk in walks if len(walk.events) <= most]
        follower = Follower(self._domain(draft, drafted))
        new = (walk for walk in short if not drafted >= operators_run([walk]))
        # Where rows may be wrong, picking the walks that are denied would make the noise seem higher.
        denied = (walk for walk in short if not self._options.tolerant and follower.follow(walk).denies)
        first, steps = {}, 0
        for walk in chain(new, denied):
            if (steps := steps + len(walk.actions())) > most:
                break
            first[id(walk)] = walk
        return list(first_steps([*first.values(), *(w for w in walks if id(w) not in first)], settings.PROPOSING_STEPS))

    def _fitted(self, walks: Sequence[Trace], draft: Sequence[Invention]) -> list[Invention]:
        ran = operators_run(walks)
        known = self._options.believed
        users = inventions_in(known, self._signature.invented_named, ran) if known else []
        cover = self._cover(walks, [*users, *_changing(draft, ran)])
        refusals = OpenRefusals(walks, partial(self._domain, operators=ran), cover.noise)
        cover.excuse_refusals(refusals.due_to_starts(cover.inventions))
        cover.reconsider()
        cover.tighten()
        before = cover.inventions
        if (found := refusals.completed(before, cover.sparse_offers)) != before:
            cover.excuse_refusals(refusals.are_explained(found))  # the few that are left may now stand out
            cover.extend()
        return found + cover.inventions[len(before) :]

    def _cover(self, walks: Sequence[Trace], first: Sequence[Invention]) -> Cover:
        """Low prices stand only if they find far more than in the same attempts shuffled."""

        def covered(some: Sequence[Trace], prices: float, adopted: Sequence[Invention]) -> Cover:
            cover = Cover(some, None if self._options.tolerant else 0, prices, with_stand_ins=self._with_stand_ins)
            follower = Follower(self._domain([], operators_run(some)))
            cover.excuse([not follower.body(contrast.action).possible for contrast in cover.contrasts])
            cover.adopt(invention for invention in adopted if invention.name)
            cover.tighten()
            cover.adopt(invention for invention in adopted if not invention.name)
            cover.extend()
            return cover

        users = [invention for invention in first if invention.name]
        if self._prices == 1:
            return covered(walks, 1, first)
        cheap = covered(walks, self._prices, users)
        by_chance = (covered(shuffled(walks, seed), self._prices, []).gain for seed in range(settings.SHUFFLES))
        if cheap.gain > settings.PREDICATE + 2 * max(by_chance):
            return cheap
        return covered(walks, 1, users)


def _changing(draft: Sequence[Invention], ran: set[str]) -> list[Invention]:
    """Its own predicates that some operator changes."""
    own = (i._replace(uses={p: u for p, u in i.uses.items() if p.operator in ran}) for i in draft if i.name is None)
    return [invention for invention in own if any(use.needs != use.leaves for use in invention.uses.values())]


def _without_denials(domain: Domain, walks: Sequence[Trace]) -> Domain:
    """Without the preconditions that some step of these walks refutes."""
    while True:
        follower, refuted = Follower(domain), set[Claim]()
        for walk in (walk for walk in walks if follower.follow(walk).denies):
            for attempt, told in follower.replay(walk):
                if attempt and attempt.ok:
                    now: dict[Atom, bool] = {}
                    for atom, positive, untold, claim in follower.body(attempt.action).needs:
                        if now.setdefault(atom, told.get(atom, positive if untold is None else untold)) != positive:
                            refuted.add(claim)
        if not refuted:
            return domain
        domain = Domain.from_claims(domain.signature, domain.operator_named, set(domain.claims()) - refuted)
