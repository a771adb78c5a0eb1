"""Where an action takes a field to many different values, give each row of its transition table a slot."""

from dataclasses import replace
from typing import NamedTuple

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.extensions.lookups.tables import tabulate
from amlsi.model.atoms import Atom
from amlsi.model.conditions import Rule
from amlsi.model.domain import Claim
from amlsi.search.fits import Fit
from amlsi.watch import Watch


class _Tabulated(NamedTuple):
    """A note that this was tried."""


class Lookups(Extension):
    """The search for rules adds one at a time, and would take minutes over a few dozen rows."""

    def revise(self, fit: Fit, diagnosis: Diagnosis, watch: Watch) -> Revision | None:
        problem = fit.problem
        if problem.awaits or problem.without_guesses or not problem.options.may_widen:
            return None
        if problem.note(_Tabulated) is not None or not any(walk.single_valued for walk in problem.traces):
            return None
        with watch.stage("proposing"):
            effects = tabulate(fit.domain.signature, problem.traces)
        if not effects:
            return None
        rows = [claim for claims in effects.values() for claim in claims]
        others = [claim for claim in fit.domain.claims() if claim.role.is_effect and _changed(claim) not in effects]
        features = problem.features | {claim for claim in rows if not isinstance(claim.feature, Atom)}
        return Revision(replace(problem, features=features).noting(_Tabulated()), claims=[*others, *rows])


def _changed(effect: Claim) -> str:
    atom = effect.feature.effect.atom if isinstance(effect.feature, Rule) else effect.feature
    assert isinstance(atom, Atom)
    return atom.predicate


EXTENSION = Lookups()
