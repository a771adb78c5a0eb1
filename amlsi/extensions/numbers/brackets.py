"""What the data says of each comparison's constant: the nearest refused value, and the nearest allowed one."""

from collections.abc import Sequence
from typing import NamedTuple

from amlsi.model.atoms import State
from amlsi.model.conditions import Test
from amlsi.model.domain import Claim, Domain
from amlsi.model.expressions import Comparison, Expression, Number, Operation, brief_text, evaluate, expression_text
from amlsi.model.numbers import values_of
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace


class Bracket(NamedTuple):
    """The values are those of `subject`. `refused` is None if the comparison was never a refusal's only reason."""

    subject: Expression
    refused: Number | None
    allowed: Number | None

    def __str__(self) -> str:
        refused = "never refused" if self.refused is None else f"refused at {brief_text(self.refused)}"
        allowed = "never allowed" if self.allowed is None else f"allowed at {brief_text(self.allowed)}"
        return f"{expression_text(self.subject)}: {refused}, {allowed}"


def find_brackets(domain: Domain, walks: Sequence[Trace], starts: Sequence[State]) -> dict[Claim, Bracket]:
    """For the comparisons with < or >."""
    compared = {
        operator.name: {t: t.condition for t in operator.tests if isinstance(t.condition, Comparison)}
        for operator in domain.operators
    }
    seen: dict[tuple[str, Test, bool], set[Number]] = {}
    if not any(compared.values()):
        return {}
    for walk, start in zip(walks, starts, strict=True):
        simulator = Simulator(domain, walk.objects)
        for event, state in simulator.replay(walk, start):
            if type(event) is Attempt and compared.get(name := event.action.name):
                unmet = simulator.unmet(event.action, state)
                binding = domain.signature.operator_named[name].binding(event.action.arguments)
                for test, comparison in compared[name].items():
                    value = evaluate(_subject(comparison), values_of(state), binding)
                    if value is not None and (event.ok or unmet == [test]):
                        seen.setdefault((name, test, event.ok), set()).add(value)
    brackets = {}
    for name, own in compared.items():
        for test, comparison in (item for item in own.items() if item[1].relation[0] in "<>"):
            refused, allowed = (
                sorted(seen.get((name, test, ok), ()), reverse=comparison.relation[0] == "<") for ok in (False, True)
            )
            brackets[Claim.of(name, test)] = Bracket(
                _subject(comparison), next(reversed(refused), None), next(iter(allowed), None)
            )
    return brackets


def _subject(comparison: Comparison) -> Expression:
    is_constant = not Comparison("=", comparison.right, 0).quantities
    return comparison.left if is_constant else Operation("-", (comparison.left, comparison.right))
