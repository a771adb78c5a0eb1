"""When exploring turns from observed states to histories."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from amlsi.exploration.hidden.look_alikes import look_alikes
from amlsi.exploration.probe import BudgetSpentError, HistoryMattersError, Probe
from amlsi.exploration.querying import BUDGET
from amlsi.exploration.repeats import Route
from amlsi.exploration.symmetry import SymmetryTest
from amlsi.machines.showing import always_shown, never_shown
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain
from amlsi.model.forecasts import Forecaster, Path
from amlsi.model.trace import Trace
from amlsi.problem.options import Options

_A_LOOK = 10
"""After so many successes, it is clear which predicates the system shows."""
_PATIENCE = 100
"""The queries that noise gets to show itself, and the search of the visible state to explain the answers."""
_FEW_NODES, _MOST_STATES, _MOST_TWINS = 6, 200, 4


def must_turn(probe: Probe, options: Options, by_states: Callable[[], None]) -> bool:
    """Run a strategy that goes by observed states, and say whether those proved not to be enough."""
    if not options.may_widen or options.tolerant or options.assume_noise:
        probe.check_refusals()
        by_states()
        return False
    signs = _Signs(probe, options.believed)
    probe.may_turn = True
    probe.on_answer.append(signs.check)
    try:
        signs.check(is_resumed=probe.journal.queries > 0)
        probe.check_refusals()
        try:
            by_states()
        except BudgetSpentError:
            signs.check(at_the_end=True)
            raise
        if probe.may_turn:  # a strategy that has reached its goal says no
            signs.check(at_the_end=True)
    except HistoryMattersError as turn:
        if not signs.is_all_shown():
            probe.goes_by_history = False
            raise turn.args[0] from None
        probe.goes_by_history = True
    finally:
        probe.on_answer.clear()
    return probe.goes_by_history


class _Signs:
    """Each is looked into once."""

    def __init__(self, probe: Probe, known: Domain | None) -> None:
        self._probe, self._journal, self._signature = probe, probe.journal, probe.connection.signature
        self._is_known = bool(known and known.signature.has_histories)
        self._symmetry = probe.connection.inferred and SymmetryTest(probe, probe.connection.inferred)
        self._odd_since: int | None = None
        self._seen: set[Callable[[], bool]] = set()

    @property
    def _walks(self) -> list[Trace]:
        return [walk for walk in self._journal.traces if any(walk.attempts())]

    def is_all_shown(self) -> bool:
        """Histories are of use only if each observation shows the same facts, without noise."""
        return not self._journal.histories.are_noisy and always_shown(self._signature, self._walks) is not None

    def check(self, *, at_the_end: bool = False, is_resumed: bool = False) -> None:
        if self._symmetry:  # a special object would pass for hidden state
            self._symmetry.check(at_the_end=at_the_end)
        probe, journal, queries = self._probe, self._journal, self._journal.queries
        if journal.histories.views_at_odds:
            self._odd_since = self._odd_since or queries
        is_late = at_the_end or queries >= min(BUDGET, probe.budget // 2)
        has_replies = any(answer.reply is not None for answer in journal.answers)
        has_had_time = at_the_end or (is_resumed and queries > _PATIENCE)
        has_ended = at_the_end and probe.queries_left > 0
        signs: list[tuple[Callable[[], bool], object]] = [
            (self._is_certain, self._is_known or not (self._signature.predicates or self._signature.functions)),
            (self._is_certain, probe.has_proved_hidden_state or (has_had_time and journal.repeats.clash)),
            (self._is_certain, has_replies and (is_late or probe.unexplained_since or journal.repeats.clash)),
            (self._hides_predicates, journal.successes >= _A_LOOK or at_the_end),
            (self._refusals_matter, self._odd_since and (has_had_time or queries > self._odd_since + _PATIENCE)),
            (
                self._little_is_hidden,
                probe.unexplained_since and (has_ended or queries > probe.unexplained_since + _PATIENCE),
            ),
            (self._has_look_alikes, probe.unexplained_since and has_ended),
        ]
        for is_so, is_due in signs:
            if is_due and is_so not in self._seen:
                self._seen.add(is_so)
                if self.is_all_shown() and is_so():
                    raise HistoryMattersError

    def _is_certain(self) -> bool:
        return True

    def _hides_predicates(self) -> bool:
        """The search would use them as hidden state, but could not put that to the test."""
        unseen = never_shown(self._signature, self._walks)
        hidden = [own for own in self._signature.predicates if own.name in unseen]
        return any(True for _ in self._signature.atoms(self._probe.connection.objects, hidden))

    def _refusals_matter(self) -> bool:
        """Whether two observations after the same successes differ again, each time in the same way."""
        histories = self._journal.histories
        assert histories.views_at_odds is not None
        if self._probe.queries_left > 0:  # else a resumed run has had enough repeats to show noise
            self._probe.replay(asked.route for asked in histories.views_at_odds)
        return not histories.are_noisy

    def _little_is_hidden(self) -> bool:
        """Among many visible states, none may come twice by itself. A guess at the hidden state says where to look."""
        from amlsi.machines.learner import Hints, learn_machines  # numpy is slow to import

        probe, here = self._probe, self._journal.repeats.route
        shown = always_shown(self._signature, self._walks)
        assert shown is not None
        guess = learn_machines(shown, self._walks, Hints(), probe.watch, _FEW_NODES).domain
        model = Forecaster(guess, probe.connection.objects)
        start = model.start(self._walks[-1].first_observation().state)
        twins = islice(_twins(model, start, probe.connection.menu), _MOST_TWINS)
        return self._clash_on([Route(here.start, path) for pair in twins for path in pair]) or self._has_look_alikes()

    def _has_look_alikes(self) -> bool:
        return self._clash_on(list(look_alikes(self._probe)))

    def _clash_on(self, routes: list[Route]) -> bool:
        """The strategy goes on from where it was."""
        if routes:
            self._probe.replay([*routes, self._journal.repeats.route], times=1)
        return self._journal.repeats.clash is not None


def _twins(model: Forecaster, start: int, actions: Sequence[Action]) -> Iterator[tuple[Path, Path]]:
    """Two ways to states that look the same, each followed by what tells those apart."""
    first: dict[State, tuple[int, Path]] = {}
    for state, path in islice(model.paths(start, actions), _MOST_STATES) if model.domain.signature.invented else ():
        other, other_path = first.setdefault(model.shown[state], (state, path))
        if other != state and (rest := model.telling_apart(other, state, actions, _MOST_TWINS)):
            yield other_path + rest, path + rest
