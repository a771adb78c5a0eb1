"""From a signature and traces to the problem that the loop begins with, or in which a given domain is checked."""

from collections.abc import Sequence

from amlsi.encodings.registry import find_encoding
from amlsi.extensions.registry import EXTENSIONS
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace
from amlsi.problem.options import Options
from amlsi.problem.problem import LearningProblem
from amlsi.watch import Watch


def plain_problem(
    signature: Signature, traces: Sequence[Trace], options: Options, given: Domain | None = None
) -> LearningProblem:
    """Of the traces as they are, untouched by any extension."""
    return LearningProblem(signature, traces, options, find_encoding(options.encoding), given=given)


def first_problem(signature: Signature, traces: Sequence[Trace], options: Options) -> LearningProblem:
    problem = plain_problem(signature, traces, options)
    for extension in EXTENSIONS:
        problem = extension.begin(problem)
    return problem


def problem_for_checking(domain: Domain, traces: Sequence[Trace], options: Options, watch: Watch) -> LearningProblem:
    problem = plain_problem(domain.signature, traces, options, domain)
    for extension in EXTENSIONS:
        problem = extension.check(problem, watch)
    return problem
