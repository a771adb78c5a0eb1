"""The published algorithm's outer loop."""

from amlsi.induction.first_candidate import FirstCandidate
from amlsi.induction.refinement import refine
from amlsi.paper.search import PaperSearch
from amlsi.problem.options import Options
from amlsi.problem.slots import Candidate
from amlsi.problem.task import Task
from amlsi.search.oracle import oracle_for
from amlsi.search.solution import Solutions
from amlsi.watch import Watch

_MOST_ROUNDS = 10


def search_and_refine(task: Task, first: FirstCandidate, options: Options, watch: Watch) -> Solutions:
    """Search and refinement take turns until they come back to a domain that they have had."""
    with oracle_for(task, options.solver, watch) as oracle:
        search = PaperSearch(oracle, task.cost_function, options.seed)
        candidate = first.candidate
        seen: list[Candidate] = []
        while candidate not in seen and len(seen) < _MOST_ROUNDS:
            seen.append(candidate)
            searched = yield from search.run(candidate)
            candidate = refine(searched, first.transitions)
