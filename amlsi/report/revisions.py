"""How a learned domain differs from the one that the user knew, with the evidence for each change."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amlsi.errors import counted
from amlsi.model.atoms import Atom, State
from amlsi.model.conditions import Update
from amlsi.model.domain import Claim, Domain
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Observation, Trace


class Correction(NamedTuple):
    """`change` is "+" or "-". `place` is that of the first attempt that speaks for it."""

    change: str
    action: str
    part: str
    literal: str
    evidence: str
    place: str | None

    def __str__(self) -> str:
        where = f"; see {self.place}" if self.place else ""
        return f"{self.change} {self.action}: {self.part} {self.literal}  ({self.evidence}{where})"


class _Replayed(NamedTuple):
    """An attempt in the state that the learned domain gives, and the observation after it."""

    walk: Trace
    attempt: Attempt
    state: State
    after: Observation
    is_as_observed: bool
    """Whether the observation before it has all the true atoms of that state, and no others."""


def revisions(known: Domain, learned: Domain, walks: Sequence[Trace], starts: Sequence[State]) -> list[Correction]:
    """Removals come first, since they are the user's errors. Operators that `known` lacks are no change to it."""
    steps, found = list(_steps(learned, walks, starts)), []
    for name, old in known.operator_named.items():
        if (new := learned.operator_named.get(name)) is None:
            if old.possible_effects:
                evidence = "it never ran, though it would have been allowed"
                found.append(Correction("-", name, "action", "as a whole", evidence, None))
            continue
        own = [step for step in steps if step.attempt.action.name == name]
        for claim in sorted(set(old.claims) ^ set(new.claims)):
            found.append(_of_claim(claim, claim in new.claims, learned, own))
        for update in sorted(set(old.updates) ^ set(new.updates), key=str):
            found.append(_of_update(name, update, update in new.updates, learned, own))
    return sorted(found, key=lambda revision: revision.change == "+")


def _steps(domain: Domain, walks: Sequence[Trace], starts: Sequence[State]) -> Iterator[_Replayed]:
    simulator = Simulator(domain)
    for walk, start in zip(walks, starts, strict=True):
        seen = walk.init
        for (event, state), (_, after) in zip(simulator.replay(walk, start), walk.with_next_observation(), strict=True):
            if type(event) is Attempt:
                yield _Replayed(
                    walk, event, state, after or Observation(), seen is not None and set(seen) == set(state)
                )
            elif type(event) is Observation:
                seen = event.true


def _of_claim(claim: Claim, is_added: bool, learned: Domain, steps: Sequence[_Replayed]) -> Correction:
    """The evidence is the attempts that would be wrong without this one change."""
    claims = set(learned.claims()) ^ {claim}
    ours = Simulator(learned)
    other = Simulator(Domain.from_claims(learned.signature, learned.operator_named, claims, learned.updates))

    def speaks_for_it(step: _Replayed) -> bool:
        action, mine, theirs = step.attempt.action, ours.among(step.walk.objects), other.among(step.walk.objects)
        if not claim.role.is_effect:
            return theirs.allows(action, step.state) != step.attempt.ok
        wrong = [len(step.after.contradictions(side.apply(action, step.state))) for side in (mine, theirs)]
        return step.attempt.ok and wrong[1] > wrong[0]

    cases = list(filter(speaks_for_it, steps))
    if claim.role.is_effect:
        text = f"seen {'' if is_added else 'not '}to happen {counted(len(cases), 'time')}"
    else:
        text = (
            f"the only reason for {counted(len(cases), 'refusal')}"
            if is_added
            else f"ran {counted(len(cases), 'time')} without it"
        )
    if not cases:
        is_plain = isinstance(claim.feature, Atom) and not claim.role.is_effect
        text = "held at every execution" if is_added and is_plain else "goes with the other changes"
    elif not (is_added or claim.role.is_effect) and not all(step.is_as_observed for step in cases):
        text += ", in the states that the learned domain gives"
    place = cases[0].walk.where(cases[0].attempt) if cases else None
    return Correction("+" if is_added else "-", claim.operator, claim.role.part, str(claim.literal), text, place)


def _of_update(name: str, update: Update, is_added: bool, learned: Domain, steps: Sequence[_Replayed]) -> Correction:
    simulator, matches = Simulator(Domain.from_claims(learned.signature, [name], [], {name: (update,)})), []
    for walk, attempt, state, after, _ in steps:
        if attempt.ok:
            for _, quantity, value in simulator.among(walk.objects).changes(attempt.action, state):
                if value is not None and quantity in after.values:
                    matches.append(
                        after.values[quantity] == value + (values_of(state)[quantity] if update.is_additive else 0)
                    )
    text = f"matches {sum(matches):,} of {counted(len(matches), 'reading')}"
    return Correction("+" if is_added else "-", name, "update", str(update), text, None)
