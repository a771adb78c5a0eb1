"""A script that runs one learner in a process of its own, and times it without its imports.

Usage: python peer_driver.py METHOD NOISE RESULT.json SIGNATURE TRACE...
For N-SAM, the degree of its polynomials stands in place of the noise.
It runs in the peers' environment too, so it imports nothing of ours unless the method is ours.
"""

import atexit
import gc
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

Learner = Callable[[str, list[str]], str]


def _nsam(degree: int) -> Learner:
    """Each trace is the stem of a problem and of its trajectory."""
    os.environ["CONVEX_HULL_ERROR_PATH"] = "hull-errors.txt"
    from pddl_plus_parser.lisp_parsers import DomainParser, ProblemParser, TrajectoryParser
    from sam_learning.learners import NumericSAMLearner

    def learn(signature: str, stems: list[str]) -> str:
        domain = DomainParser(Path(signature), partial_parsing=True).parse_domain()
        problems = {stem: ProblemParser(Path(f"{stem}.pddl"), domain).parse_problem() for stem in stems}
        walks = [
            TrajectoryParser(domain, p).parse_trajectory(Path(f"{stem}.trajectory")) for stem, p in problems.items()
        ]
        return str(NumericSAMLearner(domain, polynomial_degree=degree).learn_action_model(walks)[0].to_pddl())

    return learn


def _learner(method: str, noise: float) -> Learner:
    if method == "nsam":
        return _nsam(int(noise))
    if method == "offlam":
        from offlam.algorithm import learn

        return lambda signature, traces: str(learn(signature, traces))
    if method == "nolam":
        from nolam.algorithm.Learner import Learner as Nolam

        return lambda signature, traces: str(Nolam().learn(signature, traces, e=noise))
    gc.set_threshold(1_000_000)  # as the command line does
    atexit.register(gc.freeze)
    from amlsi.formats.loading import load_for_learning
    from amlsi.formats.pddl.writer import format_domain
    from amlsi.learning.pipeline import learn_domain
    from amlsi.problem.options import Options
    from amlsi.watch import Watch

    return lambda signature, traces: format_domain(
        learn_domain(*load_for_learning(traces, signature), Options(), Watch()).fit.domain
    )


def _main(method: str, noise: str, result: str, signature: str, *traces: str) -> None:
    learner = _learner(method, float(noise))
    started = time.perf_counter()
    domain = learner(signature, list(traces))
    seconds = time.perf_counter() - started
    with open(result, "w", encoding="utf-8") as file:
        json.dump({"domain": domain, "seconds": seconds}, file)


if __name__ == "__main__":
    del sys.path[0]  # the modules beside this script must not hide the peers' own
    _main(*sys.argv[1:])
