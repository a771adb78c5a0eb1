"""Replies in each format, and logs that have them."""

import json
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import amlsi
from amlsi.examples.protocols import CashMachine
from amlsi.formats.files import Text
from amlsi.formats.pddl.writer import format_domain
from amlsi.formats.traces.brackets import format_trace, parse_bracket_traces
from amlsi.formats.traces.files import read_traces
from amlsi.formats.traces.layout import Layout
from amlsi.model.atoms import Action
from amlsi.model.domain import Domain
from amlsi.model.outcomes import Response, named_outcomes, with_outcomes
from amlsi.model.trace import Attempt, Trace
from tests.support import domain_of

REPLIES = st.text(st.characters(codec="utf-8"), min_size=1, max_size=12).map(str.strip).filter(bool)
ROWS = [("helo", True, "250"), ("data", False, "Bad; Sequence"), ("noop", True, None)]


def answers(walks):
    return [(attempt.action.name, attempt.ok, attempt.reply) for walk in walks for attempt in walk.attempts()]


@given(st.lists(st.tuples(st.just("a"), st.booleans(), st.none() | REPLIES), min_size=1, max_size=5))
def test_any_reply_survives_a_trace_file(rows):
    trace = Trace(tuple(Attempt(Action(name), ok, reply=reply) for name, ok, reply in rows))
    assert answers(parse_bracket_traces(Text(format_trace(trace), "t"))) == rows


@given(st.lists(st.tuples(st.just("a"), st.booleans(), REPLIES), min_size=1, max_size=5))
def test_any_reply_survives_a_domain_file(rows):
    signature = domain_of("(define (domain d) (:action a :effect (and)))").signature
    outcomes = named_outcomes((Response(*row) for row in rows), signature).values()
    domain = Domain.from_claims(with_outcomes(signature, outcomes), [own.operator for own in outcomes], [])
    assert {own[1:] for own in domain_of(format_domain(domain)).signature.outcomes} == set(rows)


@pytest.mark.parametrize(
    ("name", "text", "columns"),
    [
        (
            "t.trace",
            '(observation (:action (helo)) (:REPLY 250)\n(:failed (data)) (:reply "Bad; Sequence") (:action (noop)))',
            (),
        ),
        ("t.jsonl", "\n".join(json.dumps({"action": [a], "ok": ok, "reply": r}) for a, ok, r in ROWS), ()),
        ("t.jsonl", "\n".join(json.dumps({"command": a, "ok": ok, "reply": r}) for a, ok, r in ROWS), ()),
        ("t.csv", "action,ok,code\nhelo,yes,250\ndata,no,Bad; Sequence\nnoop,yes,\n", (("reply", "code"),)),
        (
            "t.csv",
            "action,code\nhelo,250\ndata,Bad; Sequence\nnoop,\n",
            (("reply", "code"), ("failed", "code=Bad; Sequence")),
        ),
    ],
)
def test_each_format_gives_replies(tmp_path, name, text, columns):
    (tmp_path / name).write_text(text)
    assert answers(read_traces([tmp_path / name], layout=Layout(columns))) == ROWS


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("t.trace", '(:observation (:reply "250"))', "may follow an action"),
        ("t.trace", "(:observation (:action (a)) (:reply two words))", "on one line and like"),
        ("t.trace", '(:observation (:action (a)) (:reply "\\q"))', "JSON string"),
        ("t.jsonl", '{"action": ["a"], "reply": [250]}', "short text"),
        ("t.jsonl", json.dumps({"action": ["a"], "reply": "x" * 501}), "500 characters"),
    ],
)
def test_a_bad_reply_gets_its_line(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(amlsi.InputError, match=cause) as failure:
        read_traces([tmp_path / name])
    assert failure.value.place.line == 1


def test_a_table_of_replies_gives_a_count(tmp_path):
    random, system, lines = Random(0), CashMachine(), ["session,action,ok,answer"]
    for walk in range(300):
        system.reset()
        for name in random.choices(["insert", "right-pin", "wrong-pin", "wrong-pin", "withdraw", "eject"], k=15):
            ok, text = system.attempt(Action(name))
            lines.append(f"{walk},{name},{ok},{text or ''}")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    (tmp_path / "d.pddl").write_text(amlsi.learn(tmp_path / "log.csv", column=["reply=answer"]).pddl)
    assert amlsi.verify_live(tmp_path / "d.pddl", CashMachine()).data["verdict"] == "consistent"
    (tmp_path / "new.csv").write_text("session,action,ok,answer\n1,insert,yes,\n1,wrong-pin,no,card kept\n")
    assert (
        amlsi.verify(tmp_path / "d.pddl", tmp_path / "new.csv", column=["reply=answer"]).data["verdict"]
        == "inconsistent"
    )


def test_a_checked_log_may_lack_a_reply_or_spell_it_in_capitals(tmp_path):
    (tmp_path / "d.pddl").write_text(amlsi.explore(CashMachine()).pddl)
    (tmp_path / "t").write_text(
        '(observation (:action (insert)) (:failed (wrong-pin) (wrong-pin)) (:reply "TRY AGAIN"))'
    )
    assert amlsi.verify(tmp_path / "d.pddl", tmp_path / "t").data["verdict"] == "consistent"


def test_a_blurred_log_gives_each_reply_to_a_success_its_operator(tmp_path):
    random, lit, records = Random(0), False, []
    for _ in range(300):
        lit = not lit
        seen = {"true" if lit else "false": [["lit"]]} if random.random() < 0.6 else {}
        records.append({"action": ["press"], "reply": "On" if lit else "Off", **seen})
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, records)))
    result = amlsi.learn(tmp_path / "log.jsonl")
    on, off = (domain_of(result.pddl).operator_named[f"press--{reply}"] for reply in ("on", "off"))
    assert [list(map(str, part)) for part in (on.preconditions, on.effects, off.preconditions)] == [
        ["(not (lit))"],
        ["(lit)"],
        ["(lit)"],
    ]
