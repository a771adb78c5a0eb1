"""Problems for a domain with renamings. They may use the user's own names, or those that a planner needs."""

from dataclasses import replace

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import Notify, PathLike, Text, ignore, read_text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.model.domain import Problem
from amlsi.model.outcomes import with_counts_at_zero
from amlsi.model.renaming import Renamer
from amlsi.model.signature import Signature


def read_problem_for(path: PathLike, signature: Signature, notify: Notify = ignore) -> Problem:
    """An invented count that it does not mention is 0."""
    problem = parse_problem_for(read_text(path, limits.PDDL_FILE_BYTES, notify), signature, notify)
    return replace(problem, init=with_counts_at_zero(problem.init, signature, problem.objects))


def parse_problem_for(text: Text, signature: Signature, notify: Notify = ignore) -> Problem:
    """The problem under the user's own names. If neither set of names fits, the error is that of the longer fit."""
    if not signature.renamed:
        return parse_problem(text, signature, notify)
    try:
        written = parse_problem(text, Renamer.to_written(signature.renamed).signature(signature), notify)
    except InputError as first:
        try:
            return parse_problem(text, signature, notify)
        except InputError as second:
            raise max(first, second, key=_position) from None
    return Renamer.to_own(signature.renamed).problem(written)


def _position(error: InputError) -> tuple[int, int]:
    return (error.place.line or 0, error.place.column or 0) if error.place else (0, 0)
