"""Wrong rows and gaps, each given the true domain, against the walk as it really went."""

from hypothesis import assume, given
from hypothesis import strategies as st

from amlsi.extensions.gaps.filling import GapFiller
from amlsi.extensions.wrong_rows.mending import Mender
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Gap
from amlsi.problem.prices import vote_price
from tests.drawing import all_actions, any_walk, drawn
from tests.support import example

TRUTH, PROBLEM = example("airlock")
SIMULATOR = Simulator(TRUTH, PROBLEM.objects)
walks = drawn(any_walk, TRUTH, PROBLEM)


def vote(_predicate):
    return vote_price(0.001)


def places_of(walk, ok):
    return [index for index, event in enumerate(walk.events) if type(event) is Attempt and event.ok == ok]


def with_event(walk, index, event):
    return walk.with_events([*walk.events[:index], event, *walk.events[index + 1 :]])


@given(walks, st.booleans(), st.data())
def test_one_wrong_outcome_is_overruled_and_the_true_steps_come_back(walk, ok, data):
    assume(places_of(walk, ok))
    index = data.draw(st.sampled_from(places_of(walk, ok)))
    wrong, mender = walk.events[index]._replace(ok=not ok), Mender(SIMULATOR, vote)
    (mended,) = mender.mend([with_event(walk, index, wrong)], [walk.init])
    assert [item.attempt for item in mender.overruled] == [wrong]
    assert mended.actions() == walk.actions()


@given(walks, st.data())
def test_a_gap_is_filled_just_if_one_action_leads_across_it(walk, data):
    step = data.draw(st.integers(0, len(walk.actions()) - 1))
    before, after = SIMULATOR.states(walk, walk.init)[step : step + 2]
    allowed = (action for action in all_actions(TRUTH, PROBLEM.objects) if SIMULATOR.allows(action, before))
    across = [action for action in allowed if SIMULATOR.apply(action, before) == after]
    broken = with_event(walk, places_of(walk, True)[step], Gap())
    assert GapFiller(TRUTH, [walk], vote).fill(broken) == (walk if len(across) == 1 else broken)
