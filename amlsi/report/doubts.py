"""Reasons to distrust a domain, in plain words. The user sees them whatever the verdict, and even under --quiet."""

from collections.abc import Iterator

from amlsi.errors import counted, listed
from amlsi.evidence.blame import Unexplained
from amlsi.evidence.misfit import Misfit
from amlsi.evidence.noise import Noise
from amlsi.model.domain import Domain
from amlsi.objectives.task import Task

_VERY_HIGH_NOISE = 0.3
_PLACES_SHOWN = 3
_MOST_SUSPECTS = 3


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
    yield from _noise_warnings(task.noise)


def _noise_warnings(noise: Noise) -> Iterator[str]:
    if noise.rate >= _VERY_HIGH_NOISE:
        yield f"the noise is very high ({noise.rate:.0%}), so the domain may be wrong without any sign of it"
    elif unreliable := [name for name, rate in noise.own_rates.items() if rate >= _VERY_HIGH_NOISE]:
        yield f"the noise on {listed(unreliable, quoted=True)} is very high, so what the domain says of it may be wrong"
