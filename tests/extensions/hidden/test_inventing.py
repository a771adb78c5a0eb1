import os
import subprocess
from dataclasses import replace
from random import Random

import pytest

import amlsi
from amlsi.errors import InputError
from amlsi.extensions.hidden import settings
from amlsi.formats.pddl.writer import format_domain, format_signature
from amlsi.model.atoms import Action
from amlsi.model.domain import Role
from amlsi.model.numbers import values_of, with_values
from amlsi.model.trace import Attempt, Observation, Trace
from amlsi.systems.balanced_walks import balanced_walks
from amlsi.systems.walks import Sampling
from tests.extensions.hidden.logs import COURIER, courier_log, errors_of, learned, town
from tests.support import AMLSI_LEARN, domain_of, example, saved, walks_of

NEVER_DONE = '"never done" may not be "cannot be done"'


@pytest.mark.parametrize("refusals", [3, 0])
def test_the_domain_foresees_what_the_true_one_does(tmp_path, refusals):
    result, domain = learned(tmp_path, courier_log(refusals))
    assert errors_of(domain) == (0, 0)
    assert result.data["invented"] == list(domain.signature.predicate_named)
    assert len(result.data["invented"]) <= 5
    assert any(NEVER_DONE in notice for notice in result.notices) == (not refusals)
    got, of = result.data["kept_back"]["steps_accepted"]
    assert got == of == 120


@pytest.mark.parametrize("refusals", [3, 0])
@pytest.mark.parametrize("fault", ["lost", "wrong"])
def test_rows_may_be_lost_or_wrong(tmp_path, refusals, fault):
    random = Random(1)

    def damaged(walk):
        for attempt in walk.events:
            if random.random() > 0.02:
                yield attempt
            elif fault == "wrong":
                yield attempt._replace(action=random.choice(walk.events).action)

    result, domain = learned(tmp_path, [w.with_events(damaged(w)) for w in courier_log(refusals, 20)], tolerant=True)
    denied, missed = errors_of(domain)
    assert denied == 0
    assert missed < 5
    assert result.data["overruled"]
    assert result.data["accepted"][0] < result.data["accepted"][1] == 20


def random_log(random, walks, length, objects, refusals):
    def attempt():
        number = random.randrange(5)
        arguments = tuple(f"o{random.randrange(objects)}" for _ in range(number % 4))
        return Attempt(Action(f"act{number}", arguments), random.random() >= refusals)

    return [Trace(tuple(attempt() for _ in range(length))) for _ in range(walks)]


@pytest.mark.parametrize("tolerant", [False, True])
@pytest.mark.parametrize("shape", [(20, 50, 3, 0), (20, 50, 200, 0), (1, 600, 20, 0.4), (6, 8, 3, 0), (200, 3, 4, 0)])
def test_nothing_is_invented_for_actions_that_come_at_random(tmp_path, shape, tolerant):
    result, _ = learned(tmp_path, random_log(Random(0), *shape), tolerant=tolerant)
    assert result.data["invented"] == []
    assert any("nothing was found that tells when" in notice for notice in result.notices)


def test_refusals_that_nothing_explains_make_the_domain_inconsistent(tmp_path):
    log = random_log(Random(0), 5, 100, 3, 0.4)
    result, _ = learned(tmp_path, log, verify=True)
    refusals = sum(not attempt.ok for walk in log for attempt in walk.events)
    assert (result.data["verdict"], result.data["rejected"]) == ("inconsistent", [0, refusals])


def without(predicates, walks, *, starts=True, closed=False):
    def visible(atoms):
        return frozenset(atom for atom in atoms if atom.predicate not in predicates)

    def seen(event):
        return event._replace(
            true=visible(event.true), false=frozenset() if closed else visible(event.false), complete=closed
        )

    return [
        replace(walk, init=with_values(visible(walk.init), values_of(walk.init)) if starts else None).with_events(
            seen(event) if type(event) is Observation else event for event in walk.events
        )
        for walk in walks
    ]


def seen_courier():
    return balanced_walks(COURIER, [town(5, 3, n) for n in range(3)], Sampling(12, (25, 25)))


@pytest.mark.parametrize(("starts", "closed"), [(True, False), (False, False), (True, True)])
def test_only_what_is_not_seen_is_invented(tmp_path, starts, closed):
    result, domain = learned(
        tmp_path, without({"van-at"}, seen_courier(), starts=starts, closed=closed), verify=True, closed_world=closed
    )
    assert result.data["invented"] == ["after-drive"]
    assert errors_of(domain) == (0, 0)
    assert result.data["verdict"] == "consistent"
    (tmp_path / "d.pddl").write_text(result.pddl)
    assert (
        amlsi.verify(tmp_path / "d.pddl", tmp_path / "log.trace", closed_world=closed).data["verdict"] == "consistent"
    )


def test_beside_visible_state_a_row_may_be_wrong_too(tmp_path):
    log = without({"van-at"}, seen_courier())
    events = list(log[0].events)
    index = next(
        n
        for n, event in enumerate(events)
        if n > 50 and type(event) is Attempt and not event.ok and event.action.name == "unload"
    )
    events[index] = events[index]._replace(ok=True)
    result, _ = learned(tmp_path, [log[0].with_events(events), *log[1:]], tolerant=True)
    assert result.data["invented"] == ["after-drive"]
    overruled = [item["action"] for item in result.data["overruled"]]
    assert str(events[index].action) in overruled
    assert len(overruled) <= 2  # a refusal that the wrong row made seem wrong may go with it


def test_a_static_fact_is_invented_where_refusals_show_it(tmp_path):
    log = [
        walk.with_events(walk.attempts())
        for walk in without(COURIER.signature.predicate_named, seen_courier(), starts=False)
    ]
    result, domain = learned(tmp_path, log)
    assert "can-drive" in result.data["invented"]
    assert "can-drive" not in domain.fluents
    assert any("depend on how each walk starts" in warning for warning in result.data["warnings"])
    assert result.data["rejected"][0] == result.data["rejected"][1]


def test_predicates_are_invented_beside_numbers(tmp_path):
    truth, start = example("deliveries")
    log = without(truth.signature.predicate_named.keys(), balanced_walks(truth, [start], Sampling(10, (25, 25))))
    result, domain = learned(tmp_path, log)
    assert result.data["invented"]
    assert domain.updates.keys() == truth.updates.keys()
    assert result.data["rejected"][0] == result.data["rejected"][1]


def test_data_that_is_explained_gains_no_predicate(tmp_path):
    assert learned(tmp_path, walks_of("airlock", noise=0.1))[0].data["invented"] == []


def test_strips_was_asked_for(tmp_path):
    with pytest.raises(InputError, match="predicates must be invented"):
        learned(tmp_path, courier_log(), language="strips")


def test_a_signature_gives_the_types_and_its_unseen_predicates_are_left_out(tmp_path):
    (tmp_path / "s.pddl").write_text(format_signature(COURIER.signature))
    result, domain = learned(tmp_path, courier_log(), signature=tmp_path / "s.pddl")
    assert "(after-drive ?place - place)" in result.pddl
    assert "road" not in domain.signature.predicate_named
    assert any('never shows "at", "in-van"' in notice for notice in result.notices)


def test_a_known_domain_keeps_its_names_and_gets_what_it_lacks(tmp_path):
    known = [c for c in COURIER.claims() if c.feature.predicate in ("van-at", "in-van")]
    known.remove(needed := next(c for c in known if c.operator == "load" and c.role is Role.REQUIRES))
    (tmp_path / "k.pddl").write_text(
        format_domain(COURIER.from_claims(COURIER.signature, COURIER.operator_named, known))
    )
    result, domain = learned(tmp_path, courier_log(), known=tmp_path / "k.pddl")
    assert {*known, needed} <= set(domain.claims())
    assert not any(name.startswith("after-drive") for name in result.data["invented"])
    assert errors_of(domain) == (0, 0)


def test_a_learned_domain_that_was_renamed_comes_back_as_it_is(tmp_path):
    renamed = learned(tmp_path, courier_log())[0].pddl.replace("after-drive", "van-at")
    (tmp_path / "k.pddl").write_text(renamed)
    assert learned(tmp_path, courier_log(), known=tmp_path / "k.pddl")[1] == domain_of(renamed)


def test_a_long_log_is_sampled_and_the_rest_still_counts(tmp_path, monkeypatch):
    for name in ("DRAFT_STEPS", "PROPOSING_STEPS", "SEARCH_STEPS"):
        monkeypatch.setattr(settings, name, 300)
    (walk,) = courier_log(0, walks=1, length=900)
    rare = [Attempt(Action("inspect", ("p0",))), walk.events[-1]._replace(action=Action("load", ("p9", "l0")))] * 2
    result, domain = learned(tmp_path, [walk.with_events([*walk.events, *rare])])
    assert result.data["steps_searched"][1] == 904
    assert result.data["accepted"] == [1, 1]
    assert "inspect" in domain.operator_named
    (tmp_path / "d.pddl").write_text(result.pddl)
    assert amlsi.verify(tmp_path / "d.pddl", tmp_path / "log.trace").data["verdict"] == "consistent"


def test_verify_finds_the_first_step_that_breaks_a_long_walk(tmp_path, monkeypatch):
    (tmp_path / "d.pddl").write_text(learned(tmp_path, courier_log())[0].pddl)
    monkeypatch.setattr(settings, "SEARCH_STEPS", 20)
    monkeypatch.setattr(settings, "WINDOW", 7)
    (walk,) = courier_log(0, walks=1, length=200, seed=5)
    twice = [n for n, attempt in enumerate(walk.events) if attempt.action.name == "load" and n > 100][:2]
    events = [event for n, attempt in enumerate(walk.events) for event in [attempt] * (1 + (n in twice))]
    data = amlsi.verify(tmp_path / "d.pddl", saved(tmp_path / "new.trace", [walk.with_events(events)])).data
    (fault,) = data["faults"]
    assert (data["accepted"], fault["step"]) == ([0, 1], twice[0] + 2)
    assert f"since {walk.events[twice[0]].action} on line" in fault["blame"]
    assert "true after" in fault["blame"]


def test_after_an_unrecorded_action_nothing_is_known(tmp_path):
    (tmp_path / "d.pddl").write_text(learned(tmp_path, courier_log())[0].pddl)
    (tmp_path / "gap.csv").write_text("action\nload p0 l0\nunload p0 l0\n?\nunload p1 l2\n")
    assert amlsi.verify(tmp_path / "d.pddl", tmp_path / "gap.csv").data["verdict"] == "consistent"


def test_the_same_log_gives_the_same_bytes(tmp_path):
    command = [*AMLSI_LEARN, "learn", saved(tmp_path / "log.trace", courier_log(0, walks=6)), "--tolerant", "--quiet"]
    runs = (
        subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"
    )
    assert len({run.stdout for run in runs}) == 1
