"""Long rules and tests, broken into lines for a narrow column."""

from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, Update, conjunction, variables_text
from amlsi.model.expressions import Comparison, expression_text

_INDENT = "  "


def lines_of(part: Condition | Rule | Test | Update, width: int) -> list[str]:
    """Indented as PDDL is. A literal is never broken, so a line can still be wider."""
    if len(str(part)) <= width:
        return [str(part)]
    inner: tuple[Condition | Rule, ...]
    match part:
        case Test(condition):
            return lines_of(condition, width)
        case Compound(connective, parts):
            opening, inner = f"({connective}", parts
        case Quantified(quantifier, variables, body):
            opening, inner = f"({quantifier} ({variables_text(variables)})", (body,)
        case Rule(variables, conditions, effect) if variables:
            opening, inner = f"(forall ({variables_text(variables)})", (Rule((), conditions, effect),)
        case Rule(_, conditions, effect) if conditions:
            opening, inner = "(when", (conjunction(conditions), effect)
        case Comparison(word, left, right) | Update(word, left, right, (), ()) if word != "!=":
            return [f"({word} {expression_text(left)}", f"{_INDENT}{expression_text(right)})"]
        case _:
            return [str(part)]
    lines = [opening, *(_INDENT + line for item in inner for line in lines_of(item, width - len(_INDENT)))]
    return [*lines[:-1], lines[-1] + ")"]
