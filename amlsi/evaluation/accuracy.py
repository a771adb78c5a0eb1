"""Whether plans made with a learned domain work on the reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from amlsi.errors import InputError
from amlsi.model.domain import Domain, Problem
from amlsi.planning.planner import Planner, Status
from amlsi.planning.plans import find_plan
from amlsi.planning.validation import plan_fault
from amlsi.watch import Progress

OUTCOMES = ("valid", "invalid", "unsolvable", "not found", "timeout", "error")


@dataclass(frozen=True)
class Planning:
    """Each problem's outcome and what there is to say of it. Those that the reference cannot solve are `left_out`."""

    outcomes: Mapping[str, tuple[str, str]]
    left_out: list[str]

    def count(self, *outcomes: str) -> int:
        return sum(outcome in outcomes for outcome, _ in self.outcomes.values())

    def complete(self) -> "Planning":
        """For a benchmark, where a planner that broke down must not count against the domain."""
        for name, (outcome, message) in self.outcomes.items():
            if outcome == "error":
                raise InputError(f"the planner fails on the learned domain and {name}: {message}")
        return self

    def figures(self) -> dict[str, Any]:
        def percent(*outcomes: str) -> float | None:
            return round(100 * self.count(*outcomes) / len(self.outcomes), 2) if self.outcomes else None

        return {"solved": percent("valid", "invalid"), "accuracy": percent("valid"), "timeouts": self.count("timeout")}


def try_plans(
    learned: Domain,
    reference: Domain,
    problems: Mapping[str, Problem],
    planner: Planner,
    report: Progress | None = None,
) -> Planning:
    outcomes, left_out = {}, []
    for number, (name, problem) in enumerate(problems.items(), 1):
        if report:
            report(f"planning {number} of {len(problems)}")
        baseline, _ = find_plan(planner, reference, problem)
        if baseline.status is Status.ERROR:
            raise InputError(f"the planner fails on the reference domain and {name}: {baseline.message}")
        if baseline.status is not Status.PLAN:
            left_out.append(name)
            continue
        answer, _ = find_plan(planner, learned, problem)
        if answer.status is Status.PLAN:
            fault = plan_fault(reference, problem, answer.plan)
            outcomes[name] = ("invalid", fault) if fault else ("valid", "")
        else:
            outcomes[name] = answer.status.value, "" if answer.status is Status.UNSOLVABLE else answer.message
    return Planning(outcomes, left_out)
