"""Why no domain fits: a minimal set of attempts that contradict each other."""

from amlsi.problem.clauses.formula import Lit
from amlsi.problem.clauses.theory import Theory
from amlsi.problem.evidence.timelines import Check
from amlsi.search.oracle import Oracle
from amlsi.watch import Watch


def contradiction(theory: Theory, solver: str | None, watch: Watch) -> list[Check]:
    """Without any one of these outcomes, some domain would fit the rest. The walks that lead to them are given."""
    checks: dict[Lit, list[Check]] = {}
    selectors = [theory.selector(condition) for condition in theory.conditions]
    for check, condition in zip(theory.evidence.checks, theory.condition_of, strict=True):
        checks.setdefault(selectors[condition], []).append(check)
    core = next(([selector, -selector] for selector in checks if -selector in checks), None)
    if core is None:
        with Oracle(theory, solver, watch) as oracle:
            oracle.require(theory.in_search_space())
            core = _shrink(oracle, list(checks))
    # Equal attempts share a selector. Show the rarest one, and of the others those that stand nearest to it.
    anchor = min((checks[selector] for selector in core), key=len)[0]

    def distance(check: Check) -> tuple[bool, bool, int]:
        return check.attempt.action != anchor.attempt.action, check.walk != anchor.walk, abs(check.step - anchor.step)

    nearest = [min(checks[selector], key=distance) for selector in core]
    return sorted(nearest, key=lambda check: (check.walk, check.step, check.attempt.ok))


def _shrink(oracle: Oracle, selectors: list[Lit]) -> list[Lit]:
    needed: list[Lit] = []
    doubtful = selectors
    while doubtful:
        dropped, *doubtful = doubtful
        if oracle.ask(needed + doubtful):
            needed.append(dropped)
        else:
            core = set(oracle.core())
            doubtful = [selector for selector in doubtful if selector in core]
    return needed
