"""Telling the user why no domain fits."""

from collections.abc import Iterator, Sequence

from amlsi.diagnosis.assessment import assessments
from amlsi.errors import NoDomainError, listed
from amlsi.model.atoms import EQUALITY, Atom, Literal
from amlsi.model.trace import Observation, Step, Trace
from amlsi.problem.evidence.timelines import Check
from amlsi.problem.problem import LearningProblem
from amlsi.problem.task import Task
from amlsi.search.contradiction import contradiction
from amlsi.watch import UNEXPLAINED_SECONDS, Watch

_TRUSTED_NOISE = 0.02
"""Above this rate, two observations that differ say little."""


_Placed = tuple[Trace, Step]


def no_domain(problem: LearningProblem, watch: Watch) -> NoDomainError:
    task, solver, assessed = problem.task, problem.options.solver, assessments(problem.notes)
    traces, clashing = task.evidence.traces, None
    with watch.limited(UNEXPLAINED_SECONDS), watch.stoppable():
        clashing = contradiction(task.theory, solver, watch)
    if clashing is None:
        return NoDomainError(
            "no domain in the search space fits the traces, and there was no time to find the lines that contradict "
            "each other; give a higher --time-limit, or pass --tolerant if some recorded outcomes may be wrong"
        )
    operators = sorted({check.attempt.action.name for check in clashing})
    steps = [(trace, step) for trace in traces for step in trace.steps()]
    kind = "" if task.space.features or task.space.signature.functions else "STRIPS "
    lines = [
        f"no {kind}domain in the search space fits the traces: nothing was found that tells when "
        f"{listed(operators, quoted=True)} can run. These lines contradict each other, and none can be left out:",
        *(f"{traces[walk].where(attempt)}: {attempt} at step {step + 1}" for walk, step, attempt, _ in clashing),
        *_shared_facts(task, clashing, steps),
    ]
    lines += [hint for own in assessed for hint in own.hints(task)]
    if task.noise.rate < _TRUSTED_NOISE and not any(own.shows_noise for own in assessed):
        steps.sort(key=lambda placed: placed[1].attempt.action.name not in operators)
        lines += filter(None, [_two_results(steps), _changed_by_refusal(steps)])
    if len(traces) == 1:
        lines.append("This is one walk. If it is several runs that each begin anew, pass --column walk=NAME.")
    lines += [
        f"The search space holds {task.space.description}.",
        "If some recorded outcomes may be wrong, pass --tolerant. If they are right, the system has state that it "
        "does not show, or a condition or effect that is "
        "too complex, or too rare or too blurred in these traces, to be learned.",
    ]
    return NoDomainError("\n".join(lines))


def _shared_facts(task: Task, clashing: Sequence[Check], steps: Sequence[_Placed]) -> Iterator[str]:
    """For each operator with several clashing lines, the literals that were observed alike before all of them."""
    observed = {id(step.attempt): step.before for _, step in steps}
    for name, slots in task.space.of_operator.items():
        attempts = [check.attempt for check in clashing if check.attempt.action.name == name]
        if len(attempts) < 2:
            continue
        shared, differing = [], []
        for place, slot in enumerate(slots):
            atom = task.space.slots[slot].atom
            values = {observed[id(a)].value(task.space.ground(a.action).reads[place]) for a in attempts}
            if atom.predicate != EQUALITY and values >= {True, False}:
                differing.append(atom)
            elif atom.predicate != EQUALITY and None not in values:
                shared.append(Literal(atom, True in values))
        heading = Atom(name, tuple(p.name for p in task.space.signature.operator_named[name].parameters))
        if shared:
            shared.sort(key=lambda literal: not literal.positive)
            numbers = ", numbers aside" if task.space.signature.functions else ""
            yield f"Before each of these tries of {heading}, the same was observed{numbers}: {listed(shared)}."
        if differing:
            yield (
                f"The tries of {heading} differ in {listed(differing)}. If that is what decides, then it does so in "
                "a combination, or some action changes it in a way that depends on the state."
            )


def _two_results(steps: Sequence[_Placed]) -> str | None:
    first_of: dict[object, _Placed] = {}
    for trace, step in steps:
        if step.before.is_empty:
            continue
        first_trace, first = first_of.setdefault((step.attempt.action, step.before.state), (trace, step))
        differing = first.after.disagreements(step.after) if step.attempt.ok else []
        if (differing or first.attempt.ok != step.attempt.ok) and _whole_and_equal(first.before, step.before, trace):
            one, other = first_trace.where(first.attempt), trace.where(step.attempt)
            if first.attempt.ok != step.attempt.ok:
                results = f"it {'succeeds' if first.attempt.ok else 'is refused'} at {one}, but not at {other}"
            else:
                results = f"{min(differing)} comes out differently at {one} and at {other}"
            return (
                f"One observed state and action had two results: in the same state, {step.attempt.action} is tried "
                f"twice, and {results}. So the system has state that it does not show, or is not deterministic."
            )
    return None


def _whole_and_equal(first: Observation, second: Observation, trace: Trace) -> bool:
    """Two observations with the same true atoms show one state only if neither leaves an atom unknown."""
    has_atoms = all(seen.complete or len(seen.true | seen.false) >= trace.size for seen in (first, second))
    return has_atoms and len(second.values) >= len(trace.quantities)


def _changed_by_refusal(steps: Sequence[_Placed]) -> str | None:
    for trace, (before, attempt, after) in steps:
        if not attempt.ok and (differing := before.disagreements(after)):
            return (
                f"A refusal changed the state: {attempt.action} is refused at {trace.where(attempt)}, yet "
                f"{min(differing)} is different afterwards. A refused action must change nothing; if it does, record "
                "it as a success."
            )
    return None
