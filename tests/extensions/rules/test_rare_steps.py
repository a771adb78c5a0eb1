"""Rules are proposed from a sample of a long log, which must not miss the few steps that need one."""

from tests.support import domain_of, learned_from, traces_of

SIGNATURE = domain_of("""(define (domain lamps) (:predicates (lit ?l))
  (:action on :parameters (?l)) (:action off :parameters (?l)) (:action reset))""").signature
ON = "(:action (on a)) (:state (lit a))"
USUAL = f"(:trajectory (:objects a b c) (:state) {f'{ON} (:action (off a)) (:state) (:action (reset)) (:state)' * 4})"
RARE = f"(:trajectory (:objects a b c) (:state) {ON} (:action (reset)) (:state) {ON} (:action (reset)) (:state))"


def test_a_rule_that_acts_in_one_walk_of_a_hundred(monkeypatch):
    monkeypatch.setattr("amlsi.extensions.rules.settings.MOST_STEPS", 200)
    walks = traces_of("\n".join([USUAL] * 60 + [RARE] + [USUAL] * 39), SIGNATURE)
    assert [
        rule.effect.positive for rule in learned_from(SIGNATURE, walks, assume_noise=0).fit.domain.operators[2].rules
    ] == [False]
