"""Event logs: XES, event tables, OCEL and tool calls."""

import gzip
import json
import sqlite3
from contextlib import closing
from random import Random

import pytest

import amlsi
from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.traces.files import read_traces
from amlsi.model.trace import Subject


@pytest.fixture
def read(tmp_path):
    """Each walk's attempts as text. The notices are in `read.notices`."""

    def call(content, name="log"):
        path, call.notices = tmp_path / name, []
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        call.walks = read_traces([path], notify=call.notices.append)
        return [[f"{a.action}{'' if a.ok else '!'}" for a in walk.attempts()] for walk in call.walks]

    return call


CASES = [["Open ticket", "Check (by hand)", "Close ticket"], ["Open ticket", "Close ticket"]] * 3
EXPECTED = [["(open-ticket)", "(check-by-hand)", "(close-ticket)"], ["(open-ticket)", "(close-ticket)"]] * 3


def xes(cases, prefix=""):
    def event(name, phase):
        string = f"<{prefix}string key="
        activity = f'{string}"concept:name" value="{name}">{string}"concept:name" value="inner"/></{prefix}string>'
        others = f'{string}"lifecycle:transition" value="{phase}"/><{prefix}int key="cost" value="{len(name)}"/>'
        return f"<{prefix}event>{activity}{others}</{prefix}event>\n"

    traces = ("".join(event(name, phase) for name in case for phase in ("start", "complete")) for case in cases)
    named = f'<{prefix}string key="concept:name" value="same"/>'
    return (
        f'<?xml version="1.0"?>\n<{prefix}log>\n'
        + "".join(f"<{prefix}trace>{named}{t}</{prefix}trace>" for t in traces)
        + f"</{prefix}log>"
    )


@pytest.mark.parametrize(
    "content",
    [
        xes(CASES),
        xes(CASES, "xes:"),
        gzip.compress(xes(CASES).encode()),
        xes(CASES).encode("utf-16"),
        "\n" + xes(CASES),
    ],
    ids=range(5),
)
def test_xes_gives_a_walk_for_each_case(read, content):
    assert read(content) == EXPECTED
    assert {(walk.subject, walk.size, len(walk.quantities)) for walk in read.walks} == {(Subject.CASE, 0, 0)}


def test_an_event_has_its_line(read):
    read(xes(CASES))
    assert [attempt.line for attempt in read.walks[0].attempts()] == [4, 6, 8]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE log [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><log><trace>&b;</trace></log>', "declares an entity"),
        ('<!DOCTYPE log [<!ENTITY a SYSTEM "other.txt">]><log><trace>&a;</trace></log>', "declares an entity"),
        ("<log><trace>" + "<a>" * 200, "nest deeper than 100"),
        (xes(CASES)[:-40], "broken XML"),
        ("<html><body/></html>", "no <trace> with an <event>"),
        ('{"ocel:events": {"e": {"ocel:activity": "a", "ocel:omap": ["o"]}}, "ocel:objects": {}}', 'names "o", which'),
        ('{"eventTypes": [], "events": [{}], "objects": []}', "it lacks 'type'"),
        ('{"eventTypes": [], "events": 3, "objects": []}', "no whole OCEL log"),
        (b"SQLite format 3\0" + bytes(200), "database cannot be read"),
        ('{\n "name": "x"\n}', "without a list of records"),
    ],
    ids=range(10),
)
def test_a_broken_log_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def rows_of(line):
    events = [(case, name) for case, names in enumerate(CASES) for name in names]
    return "".join(line(case, name, number) for number, (case, name) in enumerate(events))


TABLES = {
    "pm4py": "org:resource,concept:name,time:timestamp,case:concept:name,case:channel\n"
    + rows_of(lambda case, name, n: f"r{n % 3},{name},2024-01-01 10:{n:02}:00+01:00,c{case},{'ab'[case % 2]}\n"),
    "disco": "Case ID;Activity;Resource;Start Timestamp;Complete Timestamp;Variant\n"
    + rows_of(
        lambda case, name, n: f"{case};{name};r{n % 4};2024/01/13 10:{n:02};2024/01/13 10:{n:02};Variant {case % 2}\n"
    ),
    "bupar": "step,ticket,employee,step_id,stage,time\n"
    + rows_of(
        lambda case, name, n: "".join(
            f"{name},{case},e{n % 2},{n},{p},2024-01-01T10:{n:02}:{s}0Z\n" for s, p in enumerate(["start", "complete"])
        )
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_an_event_table_has_cases_and_no_state(read, name):
    assert read(TABLES[name]) == EXPECTED
    assert {(walk.subject, walk.size) for walk in read.walks} == {(Subject.CASE, 0)}


def test_activities_that_become_one_name_are_pointed_out(read):
    read("case,activity\n1,E\n1,e\n")
    assert any('"E" and "e" are read as one' in notice for notice in read.notices)


def test_outside_an_event_log_the_columns_that_name_things_are_arguments(read):
    random = Random(0)
    calls = [(random.choice(["lend", "join"]), random.choice(["ann", "bob"]), random.choice("12")) for _ in range(40)]
    calls = [(action, user, book if action == "lend" else "") for action, user, book in calls]
    rows = "".join(f"{','.join(call)},{random.randrange(9)},note {n},1\n" for n, call in enumerate(calls))
    assert read("event,user,Book ID,duration,comment,ok\n" + rows) == [[f"({' '.join(c).strip()})" for c in calls]]
    assert read.walks[0].objects == {"ann": "user", "bob": "user", "1": "book", "2": "book"}


EVENTS = [
    ("e2", "Pack part", "2024-05-06T11:00:00", {"p1": "part"}),
    ("e1", "Place order", "2024-05-06T10:00:00", {"p2": "part", "o1": "order", "p1": "part"}),
]
OBJECTS = {name: kind for *_, objects in EVENTS for name, kind in objects.items()}


def database(tmp_path, tables):
    with closing(sqlite3.connect(tmp_path / "made.db")) as connection:
        connection.execute("pragma journal_mode = wal")
        for name, (header, *rows) in tables.items():
            connection.execute(f"create table {name} ({', '.join(map(json.dumps, header))})")
            connection.executemany(f"insert into {name} values ({', '.join('?' * len(header))})", rows)
        connection.execute(
            "create view endless as with recursive n(action) as (select 1 union all select * from n) select * from n"
        )
        connection.commit()
    return (tmp_path / "made.db").read_bytes()


def ocel(form, tmp_path):
    links = [(event, name) for event, *_, objects in EVENTS for name in objects]

    def of(objects, kind):
        return [name for name in objects if objects[name] == kind]

    match form:
        case "json-1":
            events = {e: {"ocel:activity": a, "ocel:timestamp": t, "ocel:omap": list(o)} for e, a, t, o in EVENTS}
            return json.dumps(
                {"ocel:events": events, "ocel:objects": {n: {"ocel:type": k} for n, k in OBJECTS.items()}}
            )
        case "json-2":
            events = [
                {"id": e, "type": a, "time": t, "relationships": [{"objectId": n} for n in o]} for e, a, t, o in EVENTS
            ]
            objects = [{"id": name, "type": kind} for name, kind in OBJECTS.items()]
            return json.dumps({"objectTypes": [], "objects": objects, "events": events}, indent=1)
        case "xml-1":
            pair = '<string key="{}" value="{}"/>'.format
            lists = {e: f'<list key="omap">{"".join(pair("object-id", n) for n in o)}</list>' for e, *_, o in EVENTS}
            events = (f"<event>{pair('activity', a)}{pair('timestamp', t)}{lists[e]}</event>" for e, a, t, _ in EVENTS)
            objects = (f"<object>{pair('id', name)}{pair('type', kind)}</object>" for name, kind in OBJECTS.items())
            return f"<log><events>{''.join(events)}</events><objects>{''.join(objects)}</objects></log>"
        case "xml-2":
            link = '<relationship object-id="{}" qualifier="of"/>'.format
            events = (
                f'<event id="{e}" type="{a}" time="{t}"><objects>{"".join(map(link, o))}</objects></event>'
                for e, a, t, o in EVENTS
            )
            objects = (
                f'<object id="{name}" type="{kind}"><objects>{link("o1")}</objects></object>'
                for name, kind in OBJECTS.items()
            )
            return f"<log><objects>{''.join(objects)}</objects><events>{''.join(events)}</events></log>"
        case "csv-1":
            rows = (f'{e},{t},{a},{of(o, "order") or ""},"{of(o, "part")}"\n' for e, a, t, o in EVENTS)
            return "ocel:eid,ocel:timestamp,ocel:activity,ocel:type:order,ocel:type:part\n" + "".join(rows)
        case "csv-2":
            rows = (
                f"{e},{a},{t},{'/'.join(of(o, 'order'))},{'/'.join(n + '#of' for n in of(o, 'part'))}\n"
                for e, a, t, o in EVENTS
            )
            return "id,activity,timestamp,ot:order,ot:part\n" + "".join(rows) + 'o1,o2o,,,p1#has\n,,,"o1{""a"":1}",\n'
        case "sqlite-1":
            events = [("ocel:eid", "ocel:activity", "ocel:timestamp"), *(event[:3] for event in EVENTS)]
            objects, relations = [("ocel:oid", "ocel:type"), *OBJECTS.items()], [("ocel:eid", "ocel:oid"), *links]
            return database(tmp_path, {"EVENTS": events, "OBJECTS": objects, "RELATIONS": relations})
    tables = {
        "event": [("ocel_id", "ocel_type"), *(event[:2] for event in EVENTS)],
        "object": [("ocel_id", "ocel_type"), *OBJECTS.items()],
        "event_object": [("ocel_event_id", "ocel_object_id"), *links],
    }
    return database(
        tmp_path, tables | {f"event_{a.split()[0]}": [("ocel_id", "ocel_time"), (e, t)] for e, a, t, _ in EVENTS}
    )


@pytest.mark.parametrize("form", [f"{kind}-{version}" for kind in ("json", "xml", "csv", "sqlite") for version in "12"])
def test_every_form_of_ocel_gives_one_walk_in_the_order_of_time(read, tmp_path, form):
    assert read(ocel(form, tmp_path)) == [["(place-order o1 p1)", "(place-order o1 p2)", "(pack-part p1)"]]
    assert (read.walks[0].objects, read.walks[0].subject) == (OBJECTS, Subject.OBJECTS)


def test_qualifiers_tell_objects_of_one_type_apart_and_other_types_make_another_operator(read):
    text = "id,activity,timestamp,ot:account,ot:card\n"
    text += "1,Send,1,b#to/a#from,\n2,Send,2,b#from/a#to,\n3,Open,3,a,\n4,Open,4,b,a\n"
    assert read(text) == [["(send a b)", "(send b a)", "(open a)", "(open-with-card b card-a)"]]


def test_an_event_of_very_many_combinations_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ACTIONS_PER_EVENT", 3)
    with pytest.raises(InputError, match=r"log:2:1: .* 3 actions an event"):
        read("id,activity,timestamp,ot:a,ot:b\n1,Mix,1,a1/a2,b1/b2\n")


def test_a_table_of_a_database_is_read_and_its_views_are_not(read, tmp_path):
    tables = {"log": [("run", "action"), (1, "on a"), (2, "off a")], "users": [("name",), ("ann",)]}
    assert read(database(tmp_path, tables)) == [["(on a)"], ["(off a)"]]


def test_a_database_counts_against_the_limit(read, tmp_path, monkeypatch):
    data = database(tmp_path, {"log": [("action",), *[(1e300,)] * 5_000]})
    monkeypatch.setattr(
        "amlsi.formats.traces.archives.Allowance.__init__", lambda self, _: vars(self).update(left=9_000, _place=None)
    )
    with pytest.raises(InputError, match="unpacked, the file is larger"):
        read(data)


ARGUMENTS = [{"user": "ann", "room": "r1", "note": "late"}, {"room": "r2", "user": "bob", "beds": [1, 2]}]


@pytest.mark.parametrize(
    "spelling",
    [
        lambda own: {"tool": "book", "arguments": own},
        lambda own: {"type": "tool_use", "name": "book", "input": own},
        lambda own: {"type": "function", "function": {"name": "book", "arguments": json.dumps(own)}},
        lambda own: {"method": "tools/call", "params": {"name": "book", "arguments": own}},
    ],
)
def test_the_arguments_of_tool_calls_are_matched_by_key(read, spelling):
    lines = (json.dumps(spelling(own) | {"error": bool(number)}) for number, own in enumerate(ARGUMENTS))
    assert read("\n".join(lines)) == [["(book r1 ann)", "(book r2 bob)!"]]
    assert read.walks[0].objects["ann"] == "user"
    assert any('"beds" of book and "note" of book' in notice for notice in read.notices)


def test_an_argument_that_was_optional_stays_out_when_the_domain_is_checked(tmp_path):
    for name, calls in (("old", ARGUMENTS), ("new", ARGUMENTS[:1])):
        (tmp_path / name).write_text("\n".join(json.dumps({"tool": "book", "arguments": own}) for own in calls))
    (tmp_path / "d.pddl").write_text(amlsi.learn(tmp_path / "old").pddl)
    assert amlsi.verify(tmp_path / "d.pddl", tmp_path / "new").data["verdict"] == "consistent"
