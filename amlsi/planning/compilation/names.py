"""Each planner reserves other words and forbids other letters, so a planner sees none of the user's names."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from amlsi.model.conditions import variables_in
from amlsi.model.domain import Domain, Problem
from amlsi.model.renaming import Renamer
from amlsi.model.signature import Renaming


def safe_names(domain: Domain, problem: Problem) -> tuple[Domain, Problem, Renamer]:
    """With names such as `action07`, and the renamer that leads back."""
    signature = domain.signature
    declarations = [*signature.predicates, *signature.functions, *signature.operators]
    declarations += [operator.declaration for operator in domain.operators]
    parts = [part for operator in domain.operators for part in (*operator.features, *operator.updates)]
    variables = [variable for declaration in declarations for variable in declaration.parameters]
    variables += [variable for part in (*parts, *problem.goal_tests) for variable in variables_in(part)]
    renamings = [
        *_numbered("type", signature.types),
        *_numbered("constant", [*signature.constants, *problem.objects]),
        *_numbered("predicate", signature.predicate_named),
        *_numbered("function", signature.function_named),
        *_numbered("action", signature.operator_named),
        *_numbered("variable", [variable.name for variable in variables], prefix="?"),
    ]
    to_safe = Renamer.to_written(renamings)
    domain = to_safe.domain(replace(domain, signature=replace(signature, name="compiled")))
    return domain, to_safe.problem(replace(problem, name="compiled")), Renamer.to_own(renamings)


def _numbered(kind: str, names: Iterable[str], prefix: str = "") -> Iterator[Renaming]:
    """The new names sort as the old ones do, since planners break ties by name."""
    ordered = sorted(set(names))
    digits = len(str(len(ordered)))
    for number, name in enumerate(ordered):
        yield Renaming(kind, name, f"{prefix}{kind}{number:0{digits}}")
