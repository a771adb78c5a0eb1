"""Reasons to distrust a domain, in plain words. The user sees them whatever the verdict, and even under --quiet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations

from amlsi.errors import counted, listed
from amlsi.evidence.blame import Unexplained
from amlsi.evidence.misfit import Misfit
from amlsi.evidence.noise import Noise
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Rule, literals_in
from amlsi.model.domain import Domain
from amlsi.model.trace import Attempt, Trace
from amlsi.objectives.task import Task

_VERY_HIGH_NOISE = 0.3
_PLACES_SHOWN = 3
_MOST_SUSPECTS = 3
_MANY_OVERRULED, _SHARE_OVERRULED = 5, 0.25


def unexplained_text(item: Unexplained) -> list[str]:
    """What was found, where, and what may cause it."""
    after = f'after a refused "{item.operator}"' if item.refused else f'after "{item.operator}"'
    seen, said = ("true", "false") if item.seen else ("false", "true")
    return [
        f'{after}, "{item.predicate}" is {seen} in {item.errors:,} of {counted(item.of, "observation")} where the '
        f"domain expects {said}, such as {item.example}",
        "see " + ("; " if " " in item.places[0] else ", ").join(item.places[:_PLACES_SHOWN]),
        _cause(item),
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
    return (
        "the action changes objects that it does not name (a cascade, a recursion, an old value that is overwritten) "
        "in a way that the domain does not say; or something else acts on the system"
    )


def warnings(domain: Domain, task: Task, misfit: Misfit) -> Iterator[str]:
    if idle := [op.name for op in domain.operators if not op.possible_effects and op.name in task.evidence.ran]:
        yield (
            f"{listed(idle, quoted=True)} ran, but the domain gives {'them' if idle[1:] else 'it'} no effect, so no "
            "planner will use that; is what changes among the observed facts?"
        )
    changed = domain.fluents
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
    for operator in domain.operators:
        if link := _followed_twice(operator.rules):
            yield (
                f'"{operator.name}" has one effect for one step along "{link}" and another for two steps; if it '
                "follows chains of any length, that is recursion, and the domain is wrong for longer ones"
            )
    yield from _noise_warnings(task.noise)


def _followed_twice(rules: Sequence[Rule]) -> str | None:
    """A predicate that one rule follows from a to b to c, where another with the same effect follows it once."""
    for longer, shorter in permutations(rules, 2):
        if longer.effect.positive == shorter.effect.positive and longer.effect.atom[0] == shorter.effect.atom[0]:
            for first, second in permutations(_links(longer), 2):
                is_chain = first.predicate == second.predicate and first.arguments[1] == second.arguments[0]
                if is_chain and [link.predicate for link in _links(shorter)].count(first.predicate) == 1:
                    return first.predicate
    return None


def _links(rule: Rule) -> list[Atom]:
    literals = (literal for condition in rule.conditions for literal in literals_in(condition))
    return [atom for atom, positive in literals if positive and len(atom.arguments) == 2]


def overruling_warnings(traces: Sequence[Trace], overruled: Sequence[Attempt]) -> Iterator[str]:
    """Wrong records fall on all operators alike. Where they pile up on one, the domain is more likely at fault."""
    refusals = Counter(a.action.name for trace in (traces if overruled else ()) for a in trace.attempts() if not a.ok)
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
