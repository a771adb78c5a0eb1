"""The paper's way to choose queries."""

from random import Random

from amlsi.exploration.probe import Probe
from amlsi.problem.options import Options
from amlsi.systems.walks import Sampling, shuffled


def explore_randomly(probe: Probe, options: Options) -> None:
    """Random walks, from each start in turn, until the budget is spent."""
    probe.minds_refusals = not options.may_widen  # else the learner makes of them what it can
    while True:
        walk = len(probe.journal.traces)
        random = Random(f"explore {options.seed} {walk}")
        probe.reset(walk % probe.connection.starts)
        for _ in range(random.randint(*Sampling().length)):
            # Actions are tried in random order, up to the first that succeeds.
            moved = any(probe.ask(action) is not None for action in shuffled(probe.connection.menu, random))
            if not moved:
                break
