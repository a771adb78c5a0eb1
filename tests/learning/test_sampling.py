"""A large log is learned from a sample, and nothing that it shows is lost by that."""

from dataclasses import replace

import pytest

from amlsi.learning import sampling
from amlsi.learning.sampling import learn_from_sample
from amlsi.problem.options import Options
from amlsi.systems.balanced_walks import LENGTH, balanced_walks
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling
from amlsi.watch import Watch
from tests.support import LAMPS, domain_of, example, learned_from, traces_of

USUAL = "(:trajectory" + " (:state (wired a)) (:action (on a)) (:state (wired a) (lit a)) (:action (off a))" * 5 + ")"


@pytest.fixture(autouse=True)
def _small_is_large(monkeypatch):
    for name, steps in {"LARGE_LOG": 300, "_SAMPLE": 100, "_NOISY_SAMPLE": 300, "_MORE": 100}.items():
        monkeypatch.setattr(sampling, name, steps)


def with_one_odd_walk(odd):
    signature = domain_of(LAMPS).signature
    return signature, traces_of("\n".join([USUAL] * 23 + [odd] + [USUAL] * 36), signature)


@pytest.mark.parametrize(("name", "noise"), [("warehouse", 0), ("warehouse", 0.1), ("projects", 0), ("deliveries", 0)])
def test_a_sample_gives_the_domain_of_the_whole_log(name, noise):
    truth, problem = example(name)
    walks = balanced_walks(truth, [problem], Sampling(40, LENGTH, Sensor(1, noise)))
    sampled, whole = learn_from_sample(truth.signature, walks, Options(), Watch()), learned_from(truth.signature, walks)
    assert sampled.searched[0] < sampled.searched[1]
    assert (sampled.fit.domain, sampled.tally, sampled.queries) == (whole.fit.domain, whole.tally, whole.queries)


def test_one_step_outside_the_sample_removes_a_precondition():
    signature, walks = with_one_odd_walk("(:trajectory (:state (lit b)) (:action (off b)) (:state))")
    learned = learn_from_sample(signature, walks, Options(), Watch())
    assert learned.searched[0] < learned.searched[1]
    assert list(map(str, learned.fit.domain.operator_named["off"].preconditions)) == ["(lit ?l)"]


def test_an_unexplained_change_outside_the_sample_is_reported():
    signature, walks = with_one_odd_walk(
        "(:trajectory (:state (wired a) (lit b)) (:action (on a)) (:state (wired a) (lit a)))"
    )
    learned = learn_from_sample(signature, walks, Options(assume_noise=0, language="strips"), Watch())
    assert [(item.operator, item.predicate) for item in learned.misfit.unexplained] == [("on", "lit")]


@pytest.mark.parametrize("stage", ["evidence", "search", "judging"])
def test_a_search_of_all_steps_that_is_cut_short_gives_the_domain_of_a_sample(stage):
    def interrupt(message):
        if message == stage:
            raise KeyboardInterrupt

    truth, problem = example("projects")
    walks = [replace(w, init=None) for w in balanced_walks(truth, [problem], Sampling(40, LENGTH, Sensor(0.9, 0.02)))]
    watch = Watch(progress=interrupt)
    learned = learn_from_sample(truth.signature, walks, Options(), watch)
    assert (watch.cut_short, watch.unread) == ("interrupted", True)
    assert 50 < learned.searched[0] <= 100
    assert learned.fit.domain == learned_from(truth.signature, learned.fit.problem.traces).fit.domain


@pytest.mark.parametrize("period", range(2, 13))
def test_a_sample_has_every_kind_of_walk_in_a_log_that_goes_round(period):
    assert {index % period for index in sampling._spread(range(3_000), 1 / period)} == set(range(period))
