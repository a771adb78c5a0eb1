"""The watch ends code that never reads a clock. Each loop here is endless, so a test that ends has shown that."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

import amlsi
from amlsi.examples.lending import Lending
from amlsi.watch import Watch
from tests.support import domain_of, example, files_of, needs_posix, saved, walks_of

pytestmark = pytest.mark.usefixtures("alarm")


def spin(*_, **__):
    for _ in count():
        pass


def stopped(work):
    watch = Watch(0.01)
    with watch.stoppable():
        work()
    return watch.cut_short


def test_a_loop_is_stopped_in_any_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(stopped, spin).result() == stopped(spin) == "time limit"


@needs_posix
def test_a_wait_is_stopped_and_the_signal_is_handed_back():
    before = signal.getsignal(signal.SIGURG)
    assert stopped(threading.Event().wait) == "time limit"
    assert signal.getsignal(signal.SIGURG) == before


def test_a_job_with_nothing_to_fall_back_on_names_its_stage():
    watch = Watch(0)
    with pytest.raises(amlsi.InputError, match='in the stage "sorting"'), watch.bounded(), watch.stage("sorting"):
        spin()


@pytest.mark.parametrize(
    "place",
    [
        "amlsi.induction.first_candidate.induce_automata",
        "amlsi.search.default_search.search_each_predicate",
        "amlsi.diagnosis.diagnosis.find_misfit",
        "amlsi.learning.pipeline.judge_result",
    ],
)
def test_a_stage_that_hangs_still_gives_a_domain(place, monkeypatch, tmp_path):
    calls, module = count(), __import__(place.rpartition(".")[0], fromlist=["_"])
    original = getattr(module, place.rpartition(".")[2])
    monkeypatch.setattr(place, lambda *args, **more: original(*args, **more) if next(calls) else spin())
    result = amlsi.learn(saved(tmp_path / "t", walks_of("airlock", 4)), files_of("airlock")[0], time_limit=0.3)
    assert result.data["cut_short"] == "time limit"
    assert domain_of(result.pddl).fluents & example("airlock")[0].fluents


def test_ctrl_c_after_the_search_keeps_its_domain(tmp_path):
    def interrupt(stage):
        if stage == "checking":
            raise KeyboardInterrupt

    arguments = saved(tmp_path / "t", walks_of("airlock")), files_of("airlock")[0]
    result = amlsi.learn(*arguments, progress=interrupt)
    assert (result.data["cut_short"], result.pddl) == ("interrupted", amlsi.learn(*arguments).pddl)


def test_ctrl_c_while_exploring_bounds_the_last_learning(monkeypatch):
    def interrupt(message):
        if message.startswith("query 60 "):
            monkeypatch.setattr("amlsi.jobs.logs.learn_from_log", spin)
            raise KeyboardInterrupt

    monkeypatch.setattr("amlsi.watch.GRACE", {"time limit": 0.4, "interrupted": 0.4})
    result = amlsi.explore(Lending(), progress=interrupt)
    assert (result.data["stopped"], result.data["queries"], "(:action" in result.pddl) == ("interrupted", 60, True)


def test_an_explanation_that_is_cut_short_keeps_what_is_forced(run, monkeypatch, tmp_path):
    monkeypatch.setattr("amlsi.search.maxsat.MaxSat.minimise", lambda self: (_ for _ in ()).throw(KeyboardInterrupt))
    status, out, _ = run("explain", files_of("airlock")[0], saved(tmp_path / "t", walks_of("airlock")))
    assert (status, "forced" in out, "undecided" in out) == (130, True, True)


@needs_posix
def test_sigterm_ends_a_command_with_the_best_domain_so_far(run, monkeypatch, tmp_path):
    monkeypatch.setattr("amlsi.learning.pipeline.judge_result", lambda *_: spin(signal.raise_signal(signal.SIGTERM)))
    status, out, _ = run("learn", saved(tmp_path / "t", walks_of("airlock")), "--signature", files_of("airlock")[0])
    assert (status, domain_of(out).fluents) == (130, example("airlock")[0].fluents)


def test_a_call_that_could_not_be_left_does_not_use_up_the_grace():
    watch = Watch(0.01)
    with watch.bounded():
        with watch.stoppable():
            with watch.shielded():
                watch.started -= 100
            spin()
        assert not watch._grace_is_over()
    assert watch.cut_short == "time limit"
