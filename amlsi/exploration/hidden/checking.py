"""Testing a given domain with outcomes or hidden state on a live system, as a regression test of its protocol."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from amlsi.errors import InputError, listed
from amlsi.exploration.checking import unforeseen_routes
from amlsi.exploration.hidden.cutting import cut_down
from amlsi.exploration.hidden.following import Escort, Mismatch
from amlsi.exploration.hidden.suite import ProtocolTest
from amlsi.exploration.hidden.touring import MOST_STATES
from amlsi.exploration.probe import Probe
from amlsi.exploration.repeats import Route
from amlsi.model.alignment import aligned
from amlsi.model.domain import Domain
from amlsi.model.outcomes import with_outcomes
from amlsi.model.signature import Signature
from amlsi.problem.options import Options


def for_system(domain: Domain, system: Signature) -> Domain:
    """Under the system's signature, with the domain's outcomes and inventions, and without facts that it lacks."""
    own = domain.signature
    if unknown := [name for name, starts_false in own.invented if not starts_false]:
        raise InputError(
            f"the domain does not say how {listed(unknown, quoted=True)} starts, so it cannot follow a live system; "
            "check it on logs, or learn it with `explore`"
        )
    for _, action, _, _ in own.outcomes:
        if action not in system.operator_named:
            raise InputError(f'the system has no action "{action}"; is it the right one?')
    declared = {*system.predicate_named, *system.function_named}
    shown = system.without(declared - {*own.predicate_named, *own.function_named} | own.invented_named.keys())
    signature = replace(
        shown,
        constants=shown.constants.update(own.constants),
        predicates=shown.predicates.extend(p for p in own.predicates if p.name in own.invented_named),
        functions=(*shown.functions, *(f for f in own.functions if f.name in own.invented_named)),
        invented=own.invented,
    )
    outcomes = (own.outcome_of[name] for name in domain.operator_named)
    return aligned(domain, with_outcomes(signature, outcomes), "the system")


class HistoryChecker:
    """`difference` is the shortest so far."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.difference: Mismatch | None = None

    def __call__(self, probe: Probe, options: Options) -> None:
        probe.goes_by_history, self.difference = True, None
        self._escort = Escort(probe, for_system(self.domain, probe.connection.signature))
        self._check_start()
        suite = ProtocolTest(self._escort, options.seed)
        earlier = unforeseen_routes(probe, self._escort.model.domain)
        if not (any(map(self._differs_on, earlier)) or any(map(self._is_real, suite.needed()))):
            probe.tested = suite.transitions
            any(map(self._is_real, suite.further()))
        if self.difference:
            cut_down(self.difference.route, self._differs_on, self._shortcuts)

    def _check_start(self) -> None:
        probe, signature = self._escort.probe, self._escort.model.domain.signature
        shown = signature.without(signature.invented_named.keys())
        seen = probe.reset(0)
        if unknown := [atom for atom in shown.atoms(probe.connection.objects) if seen.value(atom) is None]:
            raise InputError(
                f"after a reset the system does not show {listed(unknown, most=3)}, which the domain needs"
            )

    def _is_real(self, mismatch: Mismatch | None) -> bool:
        """An observation that differs is asked for again, as it may be noise."""
        probe = self._escort.probe
        if mismatch and not mismatch.is_of_outcome and not self.difference:
            probe.replay([mismatch.route])
        if mismatch and (mismatch.is_of_outcome or not probe.journal.histories.are_noisy):
            self.difference = mismatch
        return mismatch is not None and self.difference is mismatch

    def _differs_on(self, route: Route) -> Route | None:
        self._escort.reset(route.start)
        return self._escort.route if self._is_real(self._escort.follow(route.actions)) else None

    def _shortcuts(self, route: Route) -> Iterator[Route]:
        """With the domain's shortest way to some state on the route, the latest first."""
        model, first = self._escort.model, self._escort.starts[route.start]
        ways = dict(islice(model.paths(first, sorted(set(route.actions))), MOST_STATES))
        ways |= dict(islice(model.paths(first, self._escort.probe.connection.menu[:MOST_STATES]), MOST_STATES))
        for steps, (state, _) in reversed(list(enumerate(model.along(first, route.actions)))):
            if state in ways:
                yield Route(route.start, ways[state] + route.actions[steps:])
