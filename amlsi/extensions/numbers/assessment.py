"""What the replay of the numbers has found, for the verdict, the summary and the result JSON."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from amlsi.diagnosis.assessment import Addendum, Assessment
from amlsi.errors import counted, listed
from amlsi.extensions.numbers.brackets import Bracket, find_brackets
from amlsi.extensions.numbers.shared_limits import shared_limit_warnings
from amlsi.extensions.numbers.tracking import Tracked
from amlsi.model.atoms import Atom, State
from amlsi.model.conditions import Update
from amlsi.model.domain import Claim, Domain, Operator
from amlsi.model.expressions import expression_text
from amlsi.model.numbers import values_of
from amlsi.problem.task import Task


class NumberAssessment(Assessment):
    def __init__(self, tracked: Tracked) -> None:
        self._tracked = tracked
        self.unexplained, self.suspected = tracked.unexplained, tracked.suspected
        self.is_flawless = not tracked.wrong_readings and all(gauge.is_exact for gauge in tracked.gauges.values())
        self.shows_noise = bool(tracked.garbled.errors)

    def hints(self, task: Task) -> Iterator[str]:
        for item in self.unexplained:
            yield f'"{item.predicate}" changes in a way that no update says, as after {item.places[0]}.'
        yield from _amounts_as_names(task)

    def addendum(self, domain: Domain, task: Task, starts: Sequence[State], *, is_learned: bool) -> Addendum:
        brackets, warnings = find_brackets(domain, task.evidence.traces, starts), list(self._warnings(domain, task))
        if is_learned:
            warnings += [*_coincidence_warnings(domain, task), *shared_limit_warnings(domain, task.evidence.traces)]
        has_shown = bool(self._tracked.gauges.keys() - domain.signature.invented_named.keys())
        return Addendum(
            warnings,
            how_sure={"numbers": _readings(self._tracked)} if self._tracked.garbled.of and has_shown else {},
            of_operator={operator.name: list(self._lines(operator, brackets)) for operator in domain.operators},
            data={"updates": list(self._updates(domain)), "comparisons": list(_comparisons(brackets))},
        )

    def _matches(self, operator: str, update: Update) -> tuple[int, int]:
        """How many of the readings just after the update agree with it, and how many there are."""
        errors, of = self._tracked.misses.get((operator, update), (0, 0))
        return int(of - errors), int(of)

    def _lines(self, operator: Operator, brackets: Mapping[Claim, Bracket]) -> Iterator[tuple[str, str]]:
        yield from ((str(claim.feature), str(brackets[claim])) for claim in operator.claims if claim in brackets)
        for update in operator.updates:
            matches, of = self._matches(operator.name, update)
            said = f"matches {matches:,} of {counted(of, 'reading')} ({matches / of:.0%})" if of else "never read"
            yield str(update), said

    def _updates(self, domain: Domain) -> Iterator[dict[str, Any]]:
        for name, updates in domain.updates.items():
            for update in updates:
                matches, of = self._matches(name, update)
                yield {"action": name, "update": str(update), "matches": matches, "of": of}

    def _warnings(self, domain: Domain, task: Task) -> Iterator[str]:
        if domain.is_numeric and not task.evidence.has_refusals:
            yield (
                "the traces have no refusals, so of the numeric preconditions only simple bounds can be found; "
                "record some refused attempts to show the others"
            )
        unread = sorted(domain.functions_used - self._tracked.gauges.keys() - domain.signature.invented_named.keys())
        started = {quantity.predicate for trace in task.evidence.traces if unread for quantity in values_of(trace.init)}
        updated = {update.target.predicate for own in domain.updates.values() for update in own}
        if unchecked := [name for name in unread if name in updated or name not in started]:
            yield f"the traces have no reading of {listed(unchecked, quoted=True)}, so its use is not checked"
        if self.unexplained:
            yield from _amounts_as_names(task)


def _comparisons(brackets: Mapping[Claim, Bracket]) -> Iterator[dict[str, Any]]:
    for claim, (subject, refused, allowed) in brackets.items():
        yield {
            "action": claim.operator,
            "comparison": str(claim.feature),
            "subject": expression_text(subject),
            "refused_at": None if refused is None else float(refused),
            "allowed_at": None if allowed is None else float(allowed),
        }


def _amounts_as_names(task: Task) -> Iterator[str]:
    """Advice for a log that gives an amount as an action's argument."""
    for action in (action for trace in task.evidence.traces for action in trace.actions()):
        if amount := next(filter(str.isdigit, action.arguments), None):
            yield (
                f'In {action}, "{amount}" is taken as a name and not as a number. If it is an amount, give each such '
                f'name its value, as in a column "amount {amount}" that holds {amount} in every row.'
            )
            return


def _coincidence_warnings(domain: Domain, task: Task) -> Iterator[str]:
    """Only facts that are true of all objects are named. For the others, the refusals spoke against them."""
    used = {claim.feature.predicate for claim in domain.claims() if isinstance(claim.feature, Atom)}
    if domain.updates and (left_out := sorted(task.initial.universal & task.space.of_predicate.keys() - used)):
        yield (
            f"{listed(left_out, quoted=True)} held for all objects in every walk, so no refusal could show which "
            "actions need that, and none does in the domain; record a problem in which it is false for some"
        )


def _readings(tracked: Tracked) -> str:
    wrong, readings = map(int, tracked.garbled)
    blurred = [
        f'"{name}" by about {f"{gauge.relative:.1%}" if gauge.relative else f"{gauge.absolute:.2g}"}'
        for name, gauge in tracked.gauges.items()
        if not gauge.is_exact
    ]
    fault = "not what the domain expects" if wrong and tracked.suspected else "wrong by chance"
    text = f"{counted(readings, 'reading')}, of which {wrong or 'none'} {'are' if wrong > 1 else 'is'} {fault}"
    if floating := [f'"{name}" to {gauge.step:.0e}' for name, gauge in tracked.gauges.items() if gauge.is_floating]:
        text += f"; long decimals are compared only roughly: {listed(floating, most=3)}"
    return text + (f"; all are slightly off: {listed(blurred, most=3)}" if blurred else "")
