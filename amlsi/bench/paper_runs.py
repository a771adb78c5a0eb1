"""One run of the paper's experiment: sample, learn, and measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.evaluation.accuracy import try_plans
from amlsi.evaluation.comparison import Differences, compare
from amlsi.evaluation.error_rates import error_rates, held_out_walks
from amlsi.learning.pipeline import Learned, learn_domain
from amlsi.model.domain import Domain, Problem
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace
from amlsi.planning.planner import Planner
from amlsi.problem.options import PRESETS, Options
from amlsi.systems.sensors import Sensor
from amlsi.systems.simulated import SimulatedSystem
from amlsi.systems.walks import LISTED_MENU, Sampling, random_walks
from amlsi.watch import Watch

CONFIGURATIONS = {
    "default": Options(),
    **{name: Options(refiner=name) for name in ("maxsat", "oracle")},
    **{name: Options(preset=name) for name in PRESETS},
}
PUBLISHED_EXPERIMENT = [name for name in CONFIGURATIONS if name not in ("no-induction", "oracle")]


def sampled(suite: Suite, start: int, scenario: tuple[int, int], seed: int, walks: int) -> list[Trace]:
    return random_walks(
        suite.domain(), suite.start(start), Sampling(walks, sensor=Sensor.in_percent(*scenario), seed=seed)
    )


def learn_in_full(signature: Signature, traces: Sequence[Trace], options: Options) -> tuple[Learned, float]:
    """With the seconds that it took. A benchmark must not record a run that Ctrl-C cut short."""
    watch = Watch()
    learned = learn_domain(signature, traces, options, watch)
    if watch.cut_short:
        raise KeyboardInterrupt
    return learned, round(watch.elapsed, 3)


def literal_errors(comparison: Differences) -> Row:
    return {
        "recovered": comparison.recovered,
        "wrong_effects": comparison.wrong_effects,
        "missing_preconditions": comparison.missing_preconditions,
        "extra_preconditions": comparison.extra_preconditions,
    }


@dataclass(frozen=True)
class PaperRun(SuiteRun):
    suite: Suite
    preset: str
    scenario: tuple[int, int]
    start: int
    seed: int
    walks: int
    planner: Planner | None
    LABEL = "domain preset observed noise walks planner_limit start seed"

    def measure(self) -> Row:
        reference, start = self.suite.domain(), self.suite.start(self.start)
        traces = sampled(self.suite, self.start, self.scenario, self.seed, self.walks)
        learned, seconds = learn_in_full(reference.signature, traces, CONFIGURATIONS[self.preset])
        domain, held_out = learned.fit.domain, held_out_walks(reference, start, self.seed)
        comparison = compare(domain, reference)
        precondition_error, effect_error = error_rates(domain, held_out, start.objects)
        system = SimulatedSystem(reference, [start], Sensor(), pruned=True)
        row = {
            "precondition_error": round(precondition_error, 2),
            "effect_error": round(effect_error, 2),
            "syntactic_error": round(comparison.syntactic_error, 2),
            **literal_errors(comparison),
            "consistent": learned.tally.perfect,
            "clashes": learned.fit.task.space.candidate(domain).clashes.bit_count(),
            "cost": learned.cost,
            "estimated_noise": round(learned.fit.task.noise.rate, 4),
            "oracle_calls": learned.fit.oracle_calls,
            "seconds": seconds,
            "objects": len(start.objects),
            "actions": len(system.menu(LISTED_MENU) or ()),
            "atoms": len(system.atoms),
            **_sizes(traces),
            "distinct_states": _distinct_states(reference, start, traces),
            "test_length": fmean(map(len, held_out)),
            "nodes": sum(len(automaton.edges) for automaton in learned.fit.automata),
            "transitions": sum(len(out) for automaton in learned.fit.automata for out in automaton.edges),
        }
        if self.planner:
            planning = try_plans(domain, reference, self.suite.problems(), self.planner).complete()
            row |= planning.figures() | {"left_out": len(planning.left_out)}
            row["left_out_problems"] = ", ".join(planning.left_out)
        return row


def _distinct_states(reference: Domain, start: Problem, traces: Sequence[Trace]) -> int:
    """The nodes that an automaton would have with one for each true state that the walks visit."""
    simulator = Simulator(reference)
    return len({state for trace in traces for _, state in simulator.replay(trace, start.init)})


def _sizes(traces: Sequence[Trace]) -> Row:
    negative_lengths, states = [], 0
    for trace in traces:
        done = 0
        for attempt in trace.attempts():
            done += attempt.ok
            if not attempt.ok:
                negative_lengths.append(done + 1)
        states += done
    return {
        "states": states,
        "positive_length": round(states / len(traces), 2),
        "negatives": len(negative_lengths),
        "negative_length": round(fmean(negative_lengths or [0]), 2),
    }
