"""The answers that the latest model gets wrong."""

from typing import NamedTuple

from amlsi.exploration.probe import Probe
from amlsi.model.forecasts import Forecaster
from amlsi.model.outcomes import Response
from amlsi.model.trace import Step


class Misprediction(NamedTuple):
    """The successes since a reset to the start, and last the step that was mispredicted."""

    start: int
    steps: list[Step]


def mispredicted_ways(probe: Probe) -> list[Misprediction]:
    """The shortest for each action and outcome. The model must be of the visible state, and that must be exact."""
    if probe.model is None:
        return []
    model, ways = Forecaster(probe.model, probe.connection.objects), []
    for start, walk in zip(probe.journal.start_of, probe.journal.traces, strict=True):
        if (right := model.foreseen_steps(walk)) < len(steps := list(walk.steps())):
            ways.append(Misprediction(start, [*(step for step in steps[:right] if step.attempt.ok), steps[right]]))
    ways.sort(key=lambda way: -len(way.steps))
    return list({Response.to(way.steps[-1].attempt): way for way in ways}.values())
