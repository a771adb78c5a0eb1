"""Telling the user why no domain fits."""

from amlsi.encodings.task import Task
from amlsi.errors import NoDomainError
from amlsi.search.contradiction import contradiction
from amlsi.watch import Watch


def no_domain(task: Task, solver: str | None, watch: Watch) -> NoDomainError:
    traces = task.evidence.traces
    lines = [
        f"{traces[walk].place(attempt)}: {attempt} at step {step + 1}"
        for walk, step, attempt, _ in contradiction(task.theory, solver, watch)
    ]
    return NoDomainError(
        "no STRIPS domain fits the traces. These lines contradict each other, and none can be left out:\n"
        + "\n".join(lines)
        + "\nIf some recorded outcomes may be wrong, pass --tolerant. If they are right, the system has state or "
        "conditions that these predicates cannot express."
    )
