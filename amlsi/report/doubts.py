"""Reasons to distrust a domain, in plain words. The user sees them whatever the verdict, and even under --quiet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations

from amlsi.diagnosis.blame import Unexplained
from amlsi.diagnosis.misfit import Misfit
from amlsi.errors import counted, listed
from amlsi.model.atoms import EQUALITY, Atom
from amlsi.model.conditions import Rule, Test, literals_in
from amlsi.model.domain import Domain, Operator
from amlsi.model.expressions import brief_text, exact_text
from amlsi.model.trace import Attempt, shows_state
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.task import Task
from amlsi.search.close_calls import close_calls

_VERY_HIGH_NOISE = 0.3
_PLACES_SHOWN = 3
_MOST_SUSPECTS = 3
_LARGE_MACHINE = 9
_MANY_OVERRULED, _SHARE_OVERRULED = 5, 0.25
_NUMERIC_CAUSE = (
    "the update is missing or wrong; or it depends on a condition (a cap, a discount), on chance, or on a number "
    "that is not shown"
)
_OVERRULED_CAUSE = "an overruled success seems to have happened after all; if so, the domain is wrong to refuse it"
_UNNAMED_CAUSE = (
    "the action changes objects that it does not name (a cascade, a recursion, an old value that is overwritten) "
    "in a way that the domain does not say; or something else acts on the system"
)


def unexplained_text(item: Unexplained, *, is_overruled: bool = False) -> list[str]:
    """What was found, where, and what may cause it. If a success `is_overruled`, the learner took it for a refusal."""
    refused = "a refused or overruled" if is_overruled else "a refused"
    after = f'after {refused} "{item.operator}"' if item.refused else f'after "{item.operator}"'
    where = "see " + ("; " if " " in item.places[0] else ", ").join(item.places[:_PLACES_SHOWN])
    if item.numbers:
        read, expected = ("undefined" if n is None else brief_text(n) for n in item.numbers)
        if read == expected:  # they differ only in later digits
            read, expected = (exact_text(n or 0) for n in item.numbers)
        found = (
            f'{after}, "{item.predicate}" is not what the domain expects in {item.errors:,} of '
            f"{counted(item.of, 'reading')}, such as {item.example}, which is {read} and not {expected}"
        )
        return [found, where, _cause(item) if item.refused else _NUMERIC_CAUSE if item.named else _UNNAMED_CAUSE]
    seen, said = ("true", "false") if item.seen else ("false", "true")
    return [
        f'{after}, "{item.predicate}" is {seen} in {item.errors:,} of {counted(item.of, "observation")} where the '
        f"domain expects {said}, such as {item.example}",
        where,
        _OVERRULED_CAUSE if is_overruled and item.refused else _cause(item),
    ]


def _cause(item: Unexplained) -> str:
    if item.refused:
        return "a refusal seems to change the state, which it must not; record such an attempt as a success"
    if item.from_start:
        return "it is so from the first observation of each walk; do the start and the states list the same facts?"
    if item.named:
        return (
            "the domain may lack an effect or have a wrong one; or the effect depends on the state (a toggle), or on "
            "state that is not shown (a hidden count); or the sensor errs after this action"
        )
    return _UNNAMED_CAUSE


def idle_operators(domain: Domain, task: Task) -> list[str]:
    """Those that ran, and have no effect. Where predicates are invented, it is usual that nothing depends on a step."""
    if domain.signature.has_histories or not shows_state(task.evidence.traces):
        return []
    return [
        op.name for op in domain.operators if not (op.possible_effects or op.updates) and op.name in task.evidence.ran
    ]


def warnings(domain: Domain, task: Task, misfit: Misfit) -> Iterator[str]:
    if idle := idle_operators(domain, task):
        yield (
            f"{listed(idle, quoted=True)} ran, but the domain gives {'them' if idle[1:] else 'it'} no effect, so no "
            "planner will use that; is what changes among the observed facts?"
        )
    changed = domain.fluents | {update.target.predicate for own in domain.updates.values() for update in own}
    changing = {item.predicate for item in misfit.unexplained + misfit.suspected} | task.noise.own_rates.keys()
    if unmoved := sorted(changing - changed):
        are, them = ("are", "them") if unmoved[1:] else ("is", "it")
        yield f"{listed(unmoved, quoted=True)} {are} seen to change, but no operator changes {them}"
    for item in misfit.suspected[:_MOST_SUSPECTS]:
        found, places, _ = unexplained_text(item)
        yield (
            f"{found}; {places}. That is too little to tell noise from a wrong domain: record more, or pass "
            "--assume-noise 0 if observations are exact"
        )
    for claim, changes in list(misfit.rare_rules.items())[:_MOST_SUSPECTS]:
        yield (
            f'"{claim.operator}" has the effect {claim.literal}, which changed the state in only '
            f"{counted(changes, 'step')}; another condition may fit as well, so check it or record more"
        )
    for claim, refusals in list(misfit.rare_tests.items())[:_MOST_SUSPECTS]:
        yield (
            f'"{claim.operator}" has the precondition {claim.literal}, which is the only reason for just '
            f"{counted(refusals, 'refusal')}; record more, or pass --tolerant if recorded outcomes may be wrong"
        )
    yield from recursions(domain)
    yield from _noise_warnings(task.noise)


def case_by_case_warnings(domain: Domain) -> Iterator[str]:
    """Of visible numbers whose change a decision tree gives. That knows no arithmetic."""
    updates = (update for own in domain.updates.values() for update in own if update.conditions)
    if names := sorted({update.target.predicate for update in updates} - domain.signature.invented_named.keys()):
        yield f"the changes of {listed(names, quoted=True)} are listed case by case, and may not hold for other values"


def large_machine_warnings(domain: Domain) -> Iterator[str]:
    """In the benchmarks, all wrong models that passed the test were at least this large."""
    if len(domain.signature.invented) >= _LARGE_MACHINE:
        yield (
            "in hidden state of this size, a test often misses a state that shows only after one long sequence; for "
            "more certainty, run `verify` on the system with other seeds"
        )


def close_call_warnings(domain: Domain, task: Task) -> Iterator[str]:
    if not task.noise.absent and (claims := close_calls(task.initial, domain)):
        needs = listed([f'{claim.literal} for "{claim.operator}"' for claim in claims], most=_MOST_SUSPECTS)
        yield (
            f"a precondition may be missing: the observations fit almost as well with {needs}. Plans can fail "
            "without it, so add it if it makes sense, or record more, with refused attempts"
        )


def recursions(domain: Domain) -> Iterator[str]:
    for operator in domain.operators:
        if link := _followed_twice(operator):
            yield (
                f'"{operator.name}" looks one step along "{link}", and also two steps; if it '
                "follows chains of any length, that is recursion, and the domain is wrong for longer ones"
            )


def _followed_twice(operator: Operator) -> str | None:
    """A predicate that one rule or test follows from a to b to c, where another of its kind follows it once."""
    for longer, shorter in permutations(operator.features, 2):
        if _kind(longer) == _kind(shorter):
            for first, second in permutations(_links(longer), 2):
                is_chain = first.predicate == second.predicate and first.arguments[1] == second.arguments[0]
                if is_chain and [link.predicate for link in _links(shorter)].count(first.predicate) == 1:
                    return first.predicate
    return None


def _kind(feature: Rule | Test) -> object:
    return (feature.effect.positive, feature.effect.atom.predicate) if isinstance(feature, Rule) else None


def _links(feature: Rule | Test) -> list[Atom]:
    literals = literals_in(feature)
    return [
        atom
        for atom, positive in literals
        if len(atom.arguments) == 2 and (positive or isinstance(feature, Test)) and atom.predicate != EQUALITY
    ]


def overruling_warnings(refusals: Counter[str], overruled: Sequence[Attempt]) -> Iterator[str]:
    """Wrong records fall on all operators alike. Where they pile up on one, the domain is more likely at fault.

    `refusals` counts those that stand.
    """
    for name, count in sorted(Counter(a.action.name for a in overruled if not a.ok).items()):
        if count >= _MANY_OVERRULED and count >= _SHARE_OVERRULED * (count + refusals[name]):
            yield (
                f'{count:,} of the {count + refusals[name]:,} refusals of "{name}" were overruled; more likely they '
                "are right, and the domain lacks a precondition"
            )


def _noise_warnings(noise: Noise) -> Iterator[str]:
    if noise.rate >= _VERY_HIGH_NOISE:
        yield f"the noise is very high ({noise.rate:.0%}), so the domain may be wrong without any sign of it"
    elif unreliable := [name for name, rate in noise.own_rates.items() if rate >= _VERY_HIGH_NOISE]:
        yield f"the noise on {listed(unreliable, quoted=True)} is very high, so what the domain says of it may be wrong"
