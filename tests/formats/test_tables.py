"""Tables as people keep them. Whatever the form, a log gives one domain, or a refusal that names the cause."""

import json
import re
from random import Random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import amlsi
from amlsi.errors import InputError
from amlsi.formats.traces.files import read_traces
from tests.formats.table_forms import AMOUNTS, random_log, records, written
from tests.support import CASES, domain_of, needs_cases

SWITCHES = {"on": ({"(lit ?0)"}, set()), "off": (set(), {"(lit ?0)"})}
MOVES = {"go": ({"(at ?1)"}, {"(at ?0)"})}


def operators(pddl):
    """Each operator's preconditions and effects, with its parameters numbered."""
    found = {}
    for operator in domain_of(pddl).operators:
        numbers = {p.name: f"?{index}" for index, p in enumerate(operator.declaration.parameters)}
        parts = [c for c in domain_of(pddl).claims() if c.operator == operator.name]
        found[operator.name] = {(c.role.name, str(c.feature.substitute(numbers))) for c in parts}
        found[operator.name] |= {("UPDATES", re.sub(r"\?[\w-]+", "?", str(update))) for update in operator.updates}
    return found


def effects(result):
    return {
        name: tuple({text for role, text in parts if role == wanted} for wanted in ("ADDS", "DELETES"))
        for name, parts in operators(result.pddl).items()
    }


def learned(tmp_path, text, **options):
    (tmp_path / "log.csv").write_text(text)
    return amlsi.learn(tmp_path / "log.csv", **options)


@settings(max_examples=40, phases=[Phase.generate])  # shrinking would learn hundreds of domains
@given(st.integers(0, 10_000), st.data())
def test_every_form_of_one_log_gives_one_domain_or_asks(tmp_path_factory, seed, data):
    def choose(options):
        return options[data.draw(st.integers(0, len(options) - 1))]

    folder, walks = tmp_path_factory.mktemp("logs"), random_log(Random(seed))
    rows, has_tank = records(walks, choose)
    log = written(folder, rows, choose)
    try:
        other = amlsi.learn(log)
    except InputError as error:
        asked = re.search(r"--column '?(failed=\w+)=", str(error))
        refusal = {"failed=how": "stuck", "failed=result": "completed with errors"}[asked[1]]
        other = amlsi.learn(log, column=[f"{asked[1]}={refusal}"])
    plain_rows, _ = records(walks, lambda options: options[options is AMOUNTS and has_tank])
    plain = amlsi.learn(written(folder, plain_rows, lambda options: options[0]))
    assert effects(plain)["go"][0] == {"(at ?1)"}
    assert operators(other.pddl) == operators(plain.pddl)


@needs_cases("logs")
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        *((name, MOVES) for name in ("argument-columns", "argument-columns-named", "newest-first")),
        *((name, SWITCHES) for name in ("failed-column", "next-state-columns", "state-after-action", "status-column")),
        *((name, SWITCHES) for name in ("underscore-atoms", "gz-and-xlsx/log.xlsx", "gz-and-xlsx/log.csv.gz")),
        *(
            (name, {"on": ({"(lit ?0)"}, {"(dark ?0)"}), "off": ({"(dark ?0)"}, {"(lit ?0)"})})
            for name in ("atom-list-column", *(f"trajectory-without-colon/{x}.trajectory" for x in "ab"))
        ),
        (
            "categorical-column",
            {"open": ({"(door open)"}, {"(door closed)"}), "close": ({"(door closed)"}, {"(door open)"})},
        ),
        (
            "constant-not-an-argument",
            {"lift": ({"(held ?0)"}, {"(at ?0 dock)"}), "drop": ({"(at ?0 dock)"}, {"(held ?0)"})},
        ),
        ("event-log-headers", {"pay": ({"(paid)"}, set()), "refund": (set(), set())}),
        ("json-array", {"on": SWITCHES["on"]}),
        ("statics-only-at-start", {"hop": MOVES["go"]}),
    ],
)
def test_the_reported_logs_give_their_effects(case, expected):
    assert effects(amlsi.learn(CASES / "logs" / case)) == expected


LAMP_ROWS = ["on a,0,0", "on b,1,0", "off a,1,1", "on a,0,1", "off a,1,1", "off b,0,1"] * 15


def table(heading, cells):
    return f"action,lit a,lit b,{heading}\n" + "".join(
        f"{row},{cell}\n" for row, cell in zip(LAMP_ROWS, cells, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("status", Random(0).choices(["ok", "pending"], k=90)), "could be the outcome"),
        (table("lamp", Random(0).choices("ab", k=90)), "could be an argument"),
        ("event,lit a\n" + "on a,0\noff a,1\n" * 6, "pass --state"),
        ("event,command,lit a\nx,on,0\ny,off,1\n", "could each be the action"),
        (
            "date,action,p\n01/02/2024,a,0\n02/01/2024,b,1\n01/03/2024,a,0\n03/01/2024,b,1\n01/01/2024,a,1\n",
            "day and month",
        ),
    ],
)
def test_what_cannot_be_told_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        learned(tmp_path, text)


def test_a_column_that_cannot_matter_is_skipped_and_named(tmp_path):
    result = learned(tmp_path, table("user", Random(1).choices(["ann", "bo", "cy"], k=90)))
    assert (effects(result), "user" in result.pddl) == (SWITCHES, False)
    assert any('"user" is not an atom' in notice for notice in result.notices)


def test_a_fact_that_is_named_like_an_outcome_stays_a_fact(tmp_path):
    rows = "on a,0,0\ncrash,1,0\noff a,1,1\nmend,0,1\n" * 4
    assert effects(learned(tmp_path, f"action,lit a,error\n{rows},0,0\n"))["crash"] == ({"(error)"}, set())


def test_options_settle_the_columns_and_the_moment(tmp_path):
    text = "did,thing,how,lit a\n" + "on,a,ok,1\non,a,stuck,1\noff,a,ok,0\n"
    result = learned(
        tmp_path, text + text.partition("\n")[2], column=["action=Did", "argument=thing", "ok=how"], state="after"
    )
    assert (effects(result), result.data["rejected"]) == (SWITCHES, [2, 2])
    with pytest.raises(InputError, match="no column"):
        learned(tmp_path, text, column=["action=did", "walk=wlak"])


@pytest.mark.parametrize(
    ("times", "walks"),
    [
        (["23:58", "23:59", "00:01", "00:02"], ["abcd"]),
        (["1", "2", "1", "2"], ["ab", "cd"]),
        (["10:02", "10:01", "10:01", "10:00"], ["dcba"]),
        (["30/01/2024", "31/01/2024", "02/02/2024", "01/02/2024"], ["abdc"]),
        (["2024-03-01T10:00+02:00", "2024-03-01T09:00Z", "", "2024-03-01T08:30Z"], ["adbc"]),
    ],
)
def test_rows_are_put_in_the_order_of_their_times(tmp_path, times, walks):
    (tmp_path / "log.csv").write_text(
        "time,action,p\n" + "".join(f"{t},{a},1\n" for t, a in zip(times, "abcd", strict=True))
    )
    assert ["".join(action.name for action in walk.actions()) for walk in read_traces([tmp_path])] == walks


def test_our_json_records_take_other_keys_for_the_action_and_its_outcome(tmp_path):
    lines = [
        {"ts": 3, "event": "on", "args": ["a"], "status": "error", "true": ["lit a"]},
        {"ts": 2, "event": "on", "args": ["a"], "status": "ok", "true": ["lit a"]},
        {"ts": 1, "true": [], "exact": True},
    ]
    (tmp_path / "log.json").write_text(json.dumps(lines))
    (walk,) = read_traces([tmp_path])
    assert (walk.init, list(map(str, walk.attempts()))) == (frozenset(), ["(on a) succeeds", "(on a) is refused"])


@needs_cases("logs")
def test_the_reported_logs_that_show_too_little_say_so():
    cases = CASES / "logs"
    with pytest.raises(InputError, match="actions but no states"):
        amlsi.learn(cases / "actions-only", language="strips")
    unnamed = cases / "effect-on-unnamed-object"
    assert any('"go" ran, but the domain gives it no effect' in notice for notice in amlsi.learn(unnamed).notices)
    assert "(forall" in amlsi.learn(unnamed, assume_noise=0).pddl
    for plan in ("sas_plan", "stamped.plan"):
        folder = cases / "plan-files"
        result = amlsi.learn([folder / plan, folder / "problem.pddl"], folder / "domain.pddl")
        assert effects(result) == {"go": ({"(at ?1)"}, set()), "on": SWITCHES["on"]}
        assert any("will lack deletes" in notice for notice in result.notices)


def ticket_rows():
    """Eight tickets at once, one a day. A row is (ticket, step, action, stage before, stage after, paid after)."""
    random, rows, states = Random(0), [], dict.fromkeys(range(8), ("new", False))
    moves = {"new": ("start", "active"), "active": ("finish", "done"), "done": ("reopen", "new")}
    for step in range(160):
        ticket = random.randrange(8)
        stage, paid = states[ticket]
        action, after = moves[stage] if random.random() < 0.6 else ("refund" if paid else "pay", stage)
        states[ticket] = after, paid != (action in ("pay", "refund"))
        rows.append((ticket, step, action, stage, *states[ticket]))
    return rows


@pytest.mark.parametrize(
    ("header", "row", "order"),
    [
        ("Ticket,action,state,paid", "T-{0},{2},{4},{5}", None),
        ("Order No,action,state,paid", "10{0},{2},{4},{5}", None),
        ("case,created,action,state,paid", "{0},1700000{1:03},{2},{4},{5}", lambda row: -row[1]),
        ("case,#,action,state,paid", "{0},{1},{2},{4},{5}", lambda row: -row[1]),
        ("case,date,action,state,paid", "{0},2024-03-2{0},{2},{4},{5}", lambda row: (-row[0], -row[1])),
        ("case,action,from_state,to_state", "{0},{2},{3},{4}", None),
        ("case,action,from,to", "{0},{2},{3},{4}", None),
        ("case,action,state,state (after)", "{0},{2},{3},{4}", None),
    ],
)
def test_case_and_time_columns_are_found_under_other_names(tmp_path, header, row, order):
    rows = sorted(ticket_rows(), key=order or (lambda row: row[1]))
    result = learned(tmp_path, "\n".join([header, *(row.format(*cells) for cells in rows)]))
    assert effects(result)["start"] == ({"(state active)"}, {"(state new)"})
    (tmp_path / "domain.pddl").write_text(result.pddl)
    assert amlsi.verify(tmp_path / "domain.pddl", tmp_path / "log.csv").data["verdict"] == "consistent"


def test_activities_of_several_words_and_ticked_cells_are_read(tmp_path):
    names = {"pay": "Record Payment", "refund": "Record Refund"}
    rows = [f"{r[0]},{names.get(r[2], 'Move On')},{'x' if r[5] else ''}" for r in ticket_rows()]
    found = effects(learned(tmp_path, "\n".join(["case,activity,paid", *rows])))
    assert (found["record-payment"], found["record-refund"]) == (({"(paid)"}, set()), (set(), {"(paid)"}))
