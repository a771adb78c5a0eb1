"""Starting from a domain that the user knows in part. Its price in the objective is `DisbelievedClaims`."""

from collections.abc import Sequence
from dataclasses import replace

from amlsi.errors import InputError
from amlsi.formats.files import Notify
from amlsi.formats.pddl.normal_names import normaliser
from amlsi.formats.pddl.reader import read_domain
from amlsi.model.alignment import aligned
from amlsi.model.atoms import State
from amlsi.model.domain import Domain
from amlsi.model.signature import Signature
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Trace
from amlsi.problem.options import Options


def read_known(options: Options, notify: Notify) -> Options:
    """With the known domain in place of its path."""
    if options.known is None or isinstance(options.known, Domain):
        return options
    known = read_domain(options.known, notify)
    return replace(options, known=normaliser(known.signature).domain(known))


def with_known(options: Options, signature: Signature) -> Options:
    """With the known domain under the signature that is being learned."""
    if options.believed is None:
        return options
    try:
        return replace(options, known=aligned(options.believed, signature, "the signature"))
    except InputError as error:
        raise InputError(f"the --known domain does not fit: {error.cause}") from None


def with_untried_operators(
    learned: Domain, known: Domain | None, walks: Sequence[Trace], starts: Sequence[State] = ()
) -> Domain:
    """A known operator that never ran is kept as it is, unless it has no effect or allows what was refused."""
    if known is None:
        return learned
    untried = [op for op in known.operators if op.name in learned.missing and (op.possible_effects or op.updates)]
    claims = [*learned.claims(), *(claim for operator in untried for claim in operator.claims)]
    updates = {**learned.updates, **{operator.name: operator.updates for operator in untried}}
    signature = known.signature if any(operator.updates for operator in untried) else learned.signature

    def domain_of(names: set[str]) -> Domain:
        return Domain.from_claims(signature, names, (c for c in claims if c.operator in names), updates)

    names = {*learned.operator_named, *(operator.name for operator in untried)}
    simulator = Simulator(domain_of(names))
    for index, walk in enumerate(walks if untried else ()):
        start = walk.init if walk.init is not None else starts[index] if starts else _first_seen(walk)
        verdicts = zip(walk.attempts(), simulator.verdicts(walk, start), strict=True)
        names -= {a.action.name for a, allowed in verdicts if allowed and a.action.name in learned.missing}
    return domain_of(names)


def _first_seen(walk: Trace) -> State:
    return next((observation.state for observation in walk.observations()), frozenset())
