"""A script that runs OLAM through AMLGym, and keeps its domain as it stood after so many queries.

Usage: python olam_driver.py DOMAIN PROBLEM RESULT.json SECONDS CHECKPOINT...
It runs in the peers' environment, so it imports nothing of ours. OLAM's trajectory omits refusals, so the calls to
the simulator are counted. It never resets.
"""

import json
import signal
import sys
from contextlib import suppress
from typing import Any


class _OutOfTime(BaseException):
    """It is no Exception, so that OLAM does not catch it."""


def _stop(*_: object) -> None:
    raise _OutOfTime


class _CountingSimulator:
    def __init__(self, simulator: Any, agent: Any, checkpoints: list[int]) -> None:
        self._simulator, self._agent, self._checkpoints = simulator, agent, checkpoints
        self.queries = 0
        self.domains: dict[int, str] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._simulator, name)

    def _is_applicable(self, *arguments: Any) -> Any:
        """AMLGym's environment begins each step with this."""
        if self.queries in self._checkpoints:
            self.domains[self.queries] = self.domain()
        self.queries += 1
        return self._simulator._is_applicable(*arguments)

    def domain(self) -> str:
        from unified_planning.io import PDDLWriter

        return str(PDDLWriter(self._agent._learner.domain).get_domain())


def _main(domain: str, problem: str, result: str, seconds: str, *checkpoints: str) -> None:
    from amlgym.algorithms import get_algorithm
    from amlgym.util.util import empty_domain
    from unified_planning.io import PDDLReader
    from unified_planning.shortcuts import SequentialSimulator

    points, finished = list(map(int, checkpoints)), False
    agent = get_algorithm("OLAM", input_domain_path=empty_domain(domain))
    task = PDDLReader().parse_problem(domain, problem)
    simulator = _CountingSimulator(SequentialSimulator(problem=task), agent, points)
    signal.signal(signal.SIGALRM, _stop)
    signal.alarm(int(seconds))
    with suppress(_OutOfTime):
        agent.learn(simulator, max_steps=max(points))
        finished = True
    signal.alarm(0)
    domains = {point: simulator.domains.get(point) or simulator.domain() for point in points}
    with open(result, "w", encoding="utf-8") as file:
        json.dump({"domains": domains, "queries": simulator.queries, "finished": finished}, file)


if __name__ == "__main__":
    del sys.path[0]  # the modules beside this script must not hide the peers' own
    _main(*sys.argv[1:])
