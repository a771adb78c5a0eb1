"""Does `verify` tell a true domain from one that lacks an effect, on walks without refusals?"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from amlsi.bench.paper_runs import sampled
from amlsi.bench.suites import Suite, SuiteRun
from amlsi.bench.sweep import Row
from amlsi.bench.tables import column, grouped, markdown, scenario_name
from amlsi.diagnosis.misfit import find_misfit
from amlsi.diagnosis.verdicts import decide
from amlsi.learning.posing import plain_problem
from amlsi.model.domain import Claim, Domain
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Trace
from amlsi.problem.options import Options
from amlsi.verification.cross_check import cross_check
from amlsi.watch import Watch

_FEWEST_CHANGES = 40
_COUNTS = ("true_incomplete", "true_doubted", "lacking", "inconsistent", "incomplete", "doubted")


@dataclass(frozen=True)
class VerdictRun(SuiteRun):
    suite: Suite
    scenario: tuple[int, int]
    start: int
    seed: int
    LABEL = "domain observed noise start seed"

    def measure(self) -> Row:
        truth = self.suite.domain()
        walks = [
            walk.with_events(event for event in walk.events if type(event) is not Attempt or event.ok)
            for walk in sampled(self.suite, self.start, self.scenario, self.seed, 30)
        ]
        problem = plain_problem(truth.signature, walks, Options())

        def finding(domain: Domain) -> str:
            checked = cross_check(domain, problem, Watch(), optimal=False)
            if not (rating := decide(checked.grounds).rating).passes:
                return rating.value
            misfit = find_misfit(domain, checked.judgement.states, problem.task.evidence, problem.task.noise)
            return "incomplete" if misfit.unexplained else "doubted" if misfit.suspected else "passed"

        counts = Counter([f"true_{finding(truth)}"])
        for effect in _frequent_effects(truth, walks):
            rest = (claim for claim in truth.claims() if claim != effect)
            counts.update(["lacking", finding(Domain.from_claims(truth.signature, truth.operator_named, rest))])
        return {key: counts[key] for key in _COUNTS}


def _frequent_effects(domain: Domain, walks: Sequence[Trace]) -> list[Claim]:
    simulator = Simulator(domain)
    changes: Counter[Claim] = Counter()
    for walk in walks:
        for event, state in simulator.replay(walk, walk.init or frozenset()):
            if type(event) is Attempt:
                operator = domain.operator_named[event.action.name]
                binding = operator.declaration.binding(event.action.arguments)
                changed = state ^ simulator.apply(event.action, state)
                changes.update(
                    c for c in operator.claims if c.role.is_effect and c.feature.substitute(binding) in changed
                )
    return sorted(claim for claim, count in changes.items() if count >= _FEWEST_CHANGES)


def verdict_tables(rows: list[Row]) -> str:
    groups = {scenario_name(*key): group for key, group in grouped(rows, "observed", "noise").items()} | {"all": rows}
    header = ["scenario", "true domains", "incomplete", "warned of", "lacking one effect", "inconsistent"]
    header += ["incomplete", "only warned of"]
    lines = [[name, len(group), *(int(sum(column(group, key))) for key in _COUNTS)] for name, group in groups.items()]
    return markdown("Verdicts on walks without refusals", header, lines)
