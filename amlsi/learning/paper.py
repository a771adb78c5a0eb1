"""The published algorithm, its ablations and its baseline. They learn STRIPS only, and no default run loads them."""

from amlsi.baselines.lso_nio import learn_lso_nio
from amlsi.evidence.slots import Candidate
from amlsi.induction.refinement import refine
from amlsi.learning.first_candidate import FirstCandidate, Induction, no_candidate
from amlsi.learning.options import Options
from amlsi.learning.presets import Preset
from amlsi.objectives.task import Task
from amlsi.search.oracle import Oracle
from amlsi.search.paper_search import PaperSearch
from amlsi.search.solution import Solutions
from amlsi.watch import Watch

_MOST_ROUNDS = 10


def _baseline(task: Task, watch: Watch) -> FirstCandidate:
    with watch.stage("baseline"):
        return FirstCandidate(learn_lso_nio(task.space, task.evidence.traces))


PAPER_PRESETS = {
    "paper": Preset(Induction()),
    "generation": Preset(Induction(refines=False), searches=False),
    "simple": Preset(Induction(), searches=False),
    "tabu-alone": Preset(no_candidate),
    "no-pairwise": Preset(Induction(pairwise=False)),
    "lso-nio": Preset(_baseline, searches=False),
}


def search_and_refine(task: Task, first: FirstCandidate, options: Options, watch: Watch) -> Solutions:
    """Search and refinement take turns until they come back to a domain that they have had."""
    with watch.stage("encoding"):
        theory = task.theory
    with watch.stage("search"), Oracle(theory, options.solver, watch) as oracle:
        search = PaperSearch(oracle, task.cost_function, options.seed)
        candidate = first.candidate
        seen: list[Candidate] = []
        while candidate not in seen and len(seen) < _MOST_ROUNDS:
            seen.append(candidate)
            searched = yield from search.run(candidate)
            candidate = refine(searched, first.transitions)
