"""Exploring says what it did not try or see, and cuts its proofs short."""

from random import Random
from types import MappingProxyType

import pytest

import amlsi
from amlsi.systems import Atom, Observation
from tests.exploration.unsayable import Lock, Login
from tests.support import domain_of


class Buckets:
    """A copy within one bucket is refused."""

    exact = True
    objects = MappingProxyType(dict.fromkeys("abc", "object"))
    signature = """(define (domain buckets) (:predicates (full ?b))
      (:action copy :parameters (?from ?to)) (:action empty :parameters (?b)))"""

    def reset(self):
        self.full = {"a", "b"}

    def attempt(self, action):
        first, *others = action.arguments
        if first not in self.full or first in others:
            return False
        self.full = self.full | set(others) if others else self.full - {first}
        return True

    def observe(self):
        return Observation(frozenset(Atom("full", (name,)) for name in self.full), complete=True)


class LockAndLamps(Lock):
    """The lamps have nothing to do with the hidden count."""

    objects = MappingProxyType(dict.fromkeys("abc", "object"))
    signature = """(define (domain lock) (:predicates (held) (lit ?l)) (:action acquire) (:action release)
      (:action on :parameters (?l)) (:action off :parameters (?l)))"""

    def reset(self):
        super().reset()
        self.lit = set()

    def attempt(self, action):
        if not action.arguments:
            return super().attempt(action)
        if (action.arguments[0] in self.lit) == (action.name == "on"):
            return False
        self.lit ^= set(action.arguments)
        return True

    def observe(self):
        return Observation(super().observe().true | {Atom("lit", (name,)) for name in self.lit}, complete=True)


class Flickering(Buckets):
    exact = False

    def __init__(self):
        self.random = Random(0)

    def observe(self):
        seen = (name for name in self.objects if (name in self.full) != (self.random.random() < 0.02))
        return Observation(frozenset(Atom("full", (name,)) for name in seen), complete=True)


def test_untried_repeats_are_named_and_can_be_tried(run, monkeypatch):
    monkeypatch.syspath_prepend(__file__.rpartition("test_")[0])
    explore = "explore", "--system", "test_what_was_not_shown:Buckets"
    err = run(*explore).err
    assert all(words in err for words in ("name one object twice, such as (copy a a)", "add --repeats"))
    _, out, err = run(*explore, "--repeats")
    assert ("(not (= ?from ?to))" in out, "twice" in err) == (True, False)


def test_live_verify_finds_a_difference_that_only_a_repeat_shows(tmp_path):
    (tmp_path / "d.pddl").write_text(amlsi.explore(Buckets()).pddl)
    without, with_repeats = (amlsi.verify_live(tmp_path / "d.pddl", Buckets(), repeats=r).data for r in (False, True))
    assert (without["verdict"], without["untried_repeats"]) == ("consistent", [["copy", "a", "a"]])
    assert (with_repeats["verdict"], with_repeats["untried_repeats"]) == ("inconsistent", [])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("system", "lengths"), [(Lock, [2, 3]), (LockAndLamps, [2, 3]), (Login, [1, 6])])
def test_the_proof_of_hidden_state_is_the_shortest(system, lengths, seed, monkeypatch):
    """It is shown where the hidden state is not learned."""
    monkeypatch.setattr("amlsi.exploration.active_strategy.must_turn", lambda _probe, _options, by_states: by_states())
    assert [len(exchange["actions"]) for exchange in amlsi.explore(system(), seed=seed).data["hidden_state"]] == lengths


def test_noise_after_a_refusal_is_no_change_of_state():
    result = amlsi.explore(Flickering(), budget=200)
    assert (domain_of(result.pddl).fluents, result.data["hidden_state"]) == ({"full"}, [])


def test_a_goal_holds_whatever_the_unobserved_facts_are():
    class Blind(Buckets):
        signature = Buckets.signature.replace("(full ?b)", "(full ?b) (sealed)")

        def observe(self):
            true = super().observe().true
            return Observation(true, frozenset(Atom("full", (name,)) for name in self.objects) - true)

    assert amlsi.reach(Blind(), "(or (sealed) (full c))", budget=60).data["reached"]
    assert not amlsi.reach(Blind(), "(and (not (sealed)) (full c))", budget=60).data["reached"]
