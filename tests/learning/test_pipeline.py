from dataclasses import replace
from random import Random

import pytest
from hypothesis import assume, given

import amlsi
from amlsi.errors import NoDomainError
from amlsi.evaluation.comparison import compare
from amlsi.examples import SIMULATED
from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.formats.traces.checking import check_traces
from amlsi.learning.pipeline import learn_domain
from amlsi.model.alignment import aligned
from amlsi.model.domain import Role
from amlsi.model.simulator import Simulator
from amlsi.model.trace import Attempt, Gap, Observation, operators_run
from amlsi.problem.options import PRESETS, Options
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from amlsi.watch import Watch
from tests.drawing import drawn, world_with_walks
from tests.support import DATA, LAMPS, domain_of, example, learned_from, needs_data, traces_of, walks_of


@pytest.mark.parametrize("name", SIMULATED)
@pytest.mark.parametrize(
    ("observed", "noise", "known_start"), [(1, 0, True), (0.25, 0.2, True), (1, 0, False), (0.8, 0.1, False)]
)
def test_the_examples_are_learned_back(name, observed, noise, known_start):
    domain, _ = example(name)
    walks = [walk if known_start else replace(walk, init=None) for walk in walks_of(name, 30, observed, noise)]
    learned = learned_from(domain.signature, walks)
    assert learned.tally.perfect
    assert compare(learned.fit.domain, domain).recovered


@given(drawn(world_with_walks, 6))
def test_a_random_domain_is_learned_back_as_far_as_its_walks_show_it(world):
    domain, walks = world
    assume(operators_run(walks))
    ours, truth = Simulator(learned_from(domain.signature, walks).fit.domain), Simulator(domain)
    for walk in walks:
        assert list(ours.replay(walk, walk.init)) == list(truth.replay(walk, walk.init))
        assert ours.verdicts(walk, walk.init) == [attempt.ok for attempt in walk.attempts()]


def test_only_the_negative_preconditions_that_refusals_need_are_kept():
    domain, _ = example("airlock")
    learned = learned_from(domain.signature, walks_of("airlock", 30)).fit.domain
    assert {c for c in learned.claims() if c.role is Role.FORBIDS} == {
        c for c in domain.claims() if c.role is Role.FORBIDS
    }


def test_an_inequality_is_learned_from_a_refusal():
    signature = domain_of("(define (domain d) (:action swap :parameters (?a ?b)))").signature
    learned = learned_from(signature, traces_of("(:observation (:init) (:failed (swap x x)) (:action (swap x y)))"))
    assert [str(claim) for claim in learned.fit.domain.claims()] == ["swap: precondition (not (= ?a ?b))"]


def test_an_operator_that_never_ran_is_left_out():
    traces = traces_of("(:observation (:init (wired a)) (:failed (off a)) (:action (on a)) (:state (lit a)))")
    signature = domain_of(LAMPS).signature
    assert learned_from(signature, check_traces(signature, traces)).fit.domain.missing == ["off"]


@pytest.mark.parametrize("preset", [name for name in PRESETS if name not in ("tabu-alone", "no-pairwise")])
def test_clean_looks_give_the_effects_to_every_preset_that_the_paper_says_they_do(preset):
    domain, _ = example("cash-machine")
    assert (
        compare(
            learned_from(domain.signature, walks_of("cash-machine"), preset=preset).fit.domain, domain
        ).wrong_effects
        == 0
    )


@pytest.mark.parametrize("refiner", ["tabu", "maxsat"])
def test_a_contradiction_is_shown_as_a_minimal_set_of_lines(refiner):
    """No conjunction allows just the two states in which one of two atoms holds."""
    lines = [
        "(:observation (:init (p)) (:action (go)))",
        "(:observation (:init) (:action (wait)))",
        "(:observation (:init (q)) (:action (go)))",
        "(:observation (:init (p) (q)) (:failed (go)))",
    ]
    signature = domain_of("(define (domain d) (:predicates (p) (q)) (:action go) (:action wait))").signature
    with pytest.raises(NoDomainError, match="--tolerant") as error:
        learned_from(signature, traces_of("\n".join(lines)), refiner=refiner)
    assert [line.split(":")[1] for line in str(error.value).splitlines() if line.startswith("<text>")] == [
        "1",
        "3",
        "4",
    ]


def spoiled(walks):
    """One success also recorded as refused, one refusal recorded as a success, and one success as a refusal."""
    events = [list(walk.events) for walk in walks]
    executed = [[index for index, e in enumerate(walk) if type(e) is Attempt and e.ok] for walk in events]
    events[0].insert(executed[0][3], events[0][executed[0][3]]._replace(ok=False, line=101))
    refusal = next(
        index for index, e in enumerate(events[1]) if index > executed[1][2] and type(e) is Attempt and not e.ok
    )
    events[1][refusal] = events[1][refusal]._replace(ok=True, line=102)
    events[2][executed[2][4]] = events[2][executed[2][4]]._replace(ok=False, line=103)
    return [walk.with_events(changed) for walk, changed in zip(walks, events, strict=True)]


@pytest.mark.parametrize("refiner", ["tabu", "maxsat"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_tolerant_overrules_just_the_wrong_lines(noise, refiner):
    signature, walks = example("warehouse")[0].signature, walks_of("warehouse", 15, noise=noise)
    with pytest.raises(NoDomainError):
        learned_from(signature, spoiled(walks))
    learned = learned_from(signature, spoiled(walks), tolerant=True, refiner=refiner)
    assert [item.place.line for item in learned.overruled] == [101, 102, 103]
    assert learned.fit.domain == learned_from(signature, walks).fit.domain
    assert learned.tally.accepted == (14, 15)


def test_tolerant_overrules_nothing_in_sound_traces():
    assert (
        learned_from(example("airlock")[0].signature, walks_of("airlock", 20, 0.5, 0.2), tolerant=True).overruled == ()
    )


def test_unrecorded_actions_are_identified_from_the_states_around_them():
    domain, random = example("warehouse")[0], Random(0)
    walks = [w.with_events(e for e in w.events if type(e) is Observation or e.ok) for w in walks_of("warehouse")]
    gapped = [
        w.with_events(Gap() if type(e) is Attempt and random.random() < 0.5 else e for e in w.events) for w in walks
    ]
    learned = learned_from(domain.signature, gapped)
    assert learned.gaps[0] == learned.gaps[1] > 50
    assert [trace.actions() for trace in learned.fit.problem.traces] == [walk.actions() for walk in walks]
    assert compare(learned.fit.domain, domain).recovered


def test_a_gap_that_two_actions_explain_stays_a_gap():
    signature = domain_of("(define (domain d) (:predicates (p)) (:action a) (:action b))").signature
    steps = ["(:action (a))", "(:action (b))", ""]
    traces = traces_of("".join(f"(:observation (:state (not (p))) {step} (:state (p)))" for step in steps))
    assert learned_from(signature, traces, assume_noise=0).gaps == (0, 1)


def test_random_looks_get_a_clear_answer():
    walks = [
        w.with_events(e for e in w.events if type(e) is Observation or e.ok) for w in walks_of("warehouse", noise=0.5)
    ]
    with pytest.raises(NoDomainError, match="look random"):
        learned_from(example("warehouse")[0].signature, walks)


def test_ctrl_c_in_the_search_keeps_the_best_domain_so_far():
    def interrupt(message):
        if message.startswith("search, step"):
            raise KeyboardInterrupt

    watch = Watch(progress=interrupt)
    assert learn_domain(example("airlock")[0].signature, walks_of("airlock"), Options(), watch).tally.perfect
    assert watch.cut_short == "interrupted"


@needs_data
@pytest.mark.parametrize(
    "folder", sorted(path.parent for path in DATA.glob("paper/*/domain.pddl")), ids=lambda f: f.name
)
def test_the_papers_domains_are_learned_through_noise(folder):
    domain = read_domain(folder / "domain.pddl")
    start = read_problem(folder / "initial_states/initial1.pddl", domain.signature)
    learned = learned_from(domain.signature, random_walks(domain, start, Sampling(sensor=Sensor(1, 0.2))))
    assert learned.tally.perfect
    assert compare(learned.fit.domain, domain).recovered


@needs_data
@pytest.mark.parametrize("folder", ["amlgym", "nolam", "offlam"])
def test_other_peoples_logs_are_learned_without_a_signature(folder):
    reference = read_domain(DATA / "dialects" / folder / "domain.pddl")
    assert compare(
        aligned(domain_of(amlsi.learn(DATA / "dialects" / folder).pddl), reference.signature), reference
    ).recovered


@needs_data
def test_sams_logs_are_learned_and_macqs_random_cells_are_refused():
    assert amlsi.learn(DATA / "dialects/sam").data["accepted"] == [2, 2]
    with pytest.raises(NoDomainError, match="look random"):
        amlsi.learn(DATA / "dialects/macq")


@needs_data
@pytest.mark.parametrize(
    "folder",
    sorted(p for p in DATA.glob("ipc/*") if not {"adl", "numeric", "time"} & set(p.name.split("-"))),
    ids=lambda f: f.name,
)
def test_competition_domains_are_sampled_and_learned_from(folder):
    domain = read_domain(folder / "domain.pddl")
    walks = random_walks(domain, read_problem(folder / "problem.pddl", domain.signature), Sampling(2, (4, 4)))
    assert learned_from(domain.signature, walks).tally.perfect
