"""Long rules and tests, broken into lines for a narrow column."""

from amlsi.model.conditions import Compound, Condition, Quantified, Rule, Test, conjunction, variables_text

_INDENT = "  "


def lines_of(part: Condition | Rule | Test, width: int) -> list[str]:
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
        case _:
            return [str(part)]
    lines = [opening, *(_INDENT + line for item in inner for line in lines_of(item, width - len(_INDENT)))]
    return [*lines[:-1], lines[-1] + ")"]
