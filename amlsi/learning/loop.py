"""The learning loop: search, see what is unexplained, let an extension revise the problem, and search again."""

from collections.abc import Sequence

from amlsi.diagnosis.diagnosis import Diagnosis
from amlsi.extensions.extension import Extension, Revision
from amlsi.learning.searching import search
from amlsi.problem.problem import LearningProblem
from amlsi.search.fits import Fit
from amlsi.watch import Watch


def solve(problem: LearningProblem, extensions: Sequence[Extension], watch: Watch) -> Diagnosis:
    """The last fit, with its diagnosis. That is the best so far if time runs out, and the nearest if none fits."""
    diagnosis = Diagnosis(search(Revision(problem), None, watch), watch)
    with watch.stoppable():
        while not watch.cut_short and (fit := _next_fit(diagnosis, extensions, watch)):
            diagnosis = Diagnosis(fit, watch)
    return diagnosis


def _next_fit(diagnosis: Diagnosis, extensions: Sequence[Extension], watch: Watch) -> Fit | None:
    """Ask the extensions in turn, and search the first revision. If it is on trial and no better, ask the next."""
    fit = diagnosis.fit
    for extension in extensions:
        if not watch.cut_short and (revision := extension.revise(fit, diagnosis, watch)):
            revised = search(revision, fit, watch)
            if revision.is_better is None or revision.is_better(revised):
                return revised
    # A sketch in which no extension finds anything to revise is followed by the full search.
    return search(Revision(fit.problem), fit, watch) if fit.is_sketch and not watch.cut_short else None
