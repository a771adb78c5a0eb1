"""Systems without a PDDL signature: three services of AWS on moto, a REST service in Node.js, and FrozenLake."""

from dataclasses import dataclass

from amlsi.bench.live_runs import timed
from amlsi.bench.sweep import Row
from amlsi.evaluation.agreement import mispredicted_walks
from amlsi.examples import FOLDER
from amlsi.examples.cloud import Buckets, Users, Volumes
from amlsi.exploration.querying import TIMEOUT, Querying
from amlsi.jobs.live import explore_job
from amlsi.problem.options import Options
from amlsi.systems.environments import GymnasiumSystem
from amlsi.systems.inferred import SignatureChangedError
from amlsi.systems.opening import opened
from amlsi.watch import Watch

_BUDGET = 2_000
_WALKS, _STEPS = 25, 40


def _frozen_lake() -> GymnasiumSystem:
    import gymnasium

    return GymnasiumSystem(gymnasium.make("FrozenLake-v1", is_slippery=False), ["left", "down", "right", "up"])


WRAPPERS: dict[str, object] = {
    "s3": Buckets,
    "iam": Users,
    "ec2": Volumes,
    "rest": ["node", str(FOLDER / "tickets.js")],
    "frozen-lake": _frozen_lake,
}


@dataclass(frozen=True)
class WrapperRun:
    name: str
    seed: int

    def label(self) -> Row:
        return {"part": "wrappers", "domain": self.name, "seed": self.seed}

    def content(self) -> object:
        return self.name

    def measure(self) -> Row:
        with opened(WRAPPERS[self.name], TIMEOUT) as system:
            job = explore_job(system, "active", Querying(_BUDGET), Options(seed=self.seed), Watch())
            try:
                is_right = not mispredicted_walks(job.written, system, _WALKS, _STEPS, self.seed)
            except SignatureChangedError:  # the state has shown something that the domain lacks
                is_right = False
        assert job.explored is not None
        return {"succeeded": is_right, "passed": job.verdict.rating.passes, **timed(job.explored)}
