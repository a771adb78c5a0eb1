import pytest

from amlsi.errors import InputError
from amlsi.formats.files import Account
from amlsi.formats.loading import load_for_learning
from amlsi.formats.traces.brackets import format_trace
from amlsi.formats.traces.files import read_traces
from amlsi.model.atoms import Atom
from amlsi.model.trace import Attempt, Gap, Observation
from tests.support import LAMPS, domain_of, traces_of, walks_of

OURS = """(:observation (:state (wired a) (not (lit a)))
  (:failed (off a)) (:state (wired a) (not (lit a)))
  (:action (on a)) (:state (wired a) (lit a)))
"""
TABLE = "walk,action,ok,wired a,lit a\n1,off a,0,1,0\n1,on a,1,1,0\n1,,,1,1\n"
JSON_LINES = """{"walk": 1, "true": [["wired", "a"]], "false": [["lit", "a"]]}
{"action": ["off", "a"], "ok": false, "true": [["wired", "a"]], "false": ["lit a"]}
{"action": "on a", "true": [["wired", "a"], ["lit", "a"]]}
"""


def meaning(traces):
    return [(trace.init, [event._replace(line=0) for event in trace.events]) for trace in traces]


def warnings_among(notices):
    return [notice for notice in notices if not isinstance(notice, Account)]


def kinds(text):
    return [type(event) for event in traces_of(text)[0].events]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        JSON_LINES,
        OURS.replace(":observation", "observation ; OffLAM's spelling\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace("walk,", "Remarks,walk,").replace("\n1,", "\nchecked,\uff11,", 1).replace("\n1,", "\n,1,"),
        TABLE.replace(",", ";").replace(";1;0", ";1,0;0,0"),
        TABLE.replace(",0,1,0", ",no,TRUE,False").replace(",1,1,0", ",Yes,1.0,0.0"),
        "Lamp test, 2nd try\n\n" + TABLE.replace("\n1,on", "\n,,,,\n\n1,on"),
        TABLE.replace("wired a,lit a", '"wired(a)",(lit a)').replace("on a", "on(a)"),
        TABLE.replace("walk,", "timestamp,walk,").replace("\n1,", "\n12:00,1,"),
    ],
)
def test_every_spelling_of_a_walk_means_the_same(text):
    assert meaning(traces_of(text)) == meaning(traces_of(OURS))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", [OURS, TABLE, JSON_LINES])
def test_encoding_case_and_line_ends_change_nothing(tmp_path, text, encoding):
    text = text.replace(" a", " é").replace('"a"', '"é"')
    (tmp_path / "log.txt").write_bytes(text.upper().replace("FALSE,", "false,").replace("\n", "\r\n").encode(encoding))
    notices = []
    assert meaning(read_traces([tmp_path], notify=notices.append)) == meaning(traces_of(text))
    assert ["Windows-1252" in notice for notice in warnings_among(notices)] == [True] * (encoding == "cp1252")


def test_written_traces_read_back():
    walks = walks_of("warehouse", 3, observed=0.5, noise=0.1)
    read = traces_of("".join(map(format_trace, walks)))
    assert meaning(read) == meaning(walks)
    assert read[0].objects == walks[0].objects


def test_amlgym_and_sam_are_closed_world():
    (amlgym,) = traces_of("(:trajectory (:state (wired a)) (:action (on a)) (:state (wired a)))")
    (sam,) = traces_of("((:init (wired a)) (operator: (off a)) (:transition_status (failure)) (:state (wired a)))")
    for trace in (amlgym, sam):
        assert trace.events[-1].value(Atom("lit", ("a",))) is False
    assert (amlgym.init, amlgym.events[1].ok) == (None, True)
    assert (sam.init, sam.events[0].ok) == ({Atom("wired", ("a",))}, False)


@pytest.mark.parametrize("kind", ["object", "lamp"])
def test_macq_names_lose_their_types(kind):
    first, second = traces_of(f"plan_id,actions,lit {kind} a,wired {kind} a\n1,on {kind} a,0,\n2,off {kind} a,1,1\n")
    assert meaning([first]) == meaning(traces_of("(:observation (:state (not (lit a))) (:action (on a)))"))
    assert second.actions() == [("off", ("a",))]


@pytest.mark.parametrize(
    "text",
    ["(:observation (:state (p)) (:state (not (p))))", "action,p\n,1\n,0\n", '{"true": ["p"]}\n{"false": ["p"]}'],
)
def test_two_states_in_a_row_have_an_unrecorded_action_between_them(text):
    assert kinds(text) == [Observation, Gap, Observation]


def test_a_state_after_a_refusal_is_a_second_look():
    assert kinds("(:observation (:state (p)) (:failed (a)) (:state (p)))") == [Observation, Attempt, Observation]


def test_each_refusal_keeps_its_own_line():
    (trace,) = traces_of("(:observation (:failed (a) ; why not\n (b x\n y) (c)\n (d)))")
    assert [attempt.line for attempt in trace.attempts()] == [1, 2, 3, 4]


def test_only_positive_literals_draw_a_warning_unless_the_world_is_closed(tmp_path):
    (tmp_path / "a.trace").write_text("(:observation (:state (p)) (:action (a)) (:state (q)))")
    notices = []
    (closed,) = read_traces([tmp_path], closed_world=True, notify=notices.append)
    assert (closed.events[0].value(Atom("q")), notices) == (False, [])
    read_traces([tmp_path], notify=notices.append)
    assert "--closed-world" in notices[0]


def test_a_folder_is_read_in_natural_order_and_other_files_are_named(tmp_path):
    (tmp_path / "deep").mkdir()
    for name, text in {"deep/w10": OURS, "deep/w2": TABLE, "domain.pddl": LAMPS, ".hidden": "x"}.items():
        (tmp_path / name).write_text(text)
    notices = []
    assert [trace.source[-2:] for trace in read_traces([tmp_path], notify=notices.append)] == ["w2", "10"]
    assert warnings_among(notices) == [f"{tmp_path}: skipped 1 file without traces: domain.pddl"]


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("(:observation\n (:action (on a b)))", "2:12", 'action "on" takes 1 argument, but 2 are given'),
        ("(:observation\n (:failed (on a)\n  (of a)))", "3:4", 'unknown action "of"; did you mean "off"?'),
        ("(:observation (:init\n (lit a) (hot a)))", "2:11", 'unknown predicate "hot"'),
        ("(:observation\n (:state (lit a)\n  (not (lit))))", "3:9", "takes 1 argument, but 0 are given"),
        ("(:observation\n (:objects a - bulb))", "2:16", 'unknown type "bulb"'),
        ("(:observation\n (:state (lit a)\n (:action (on a)))", "3:2", "syntax error"),
        ("(:observation\n (:action (on ?x)))", "2:11", "syntax error"),
        ("(:observation (:action (on a))\n (:init))", "2:2", ":init must come once"),
        ("(:observation\n (:state (lit a) (not (lit a))))", "2:2", "both true and false"),
        ("action,lit a\non a,maybe\n", "2:1", 'column "lit a" holds "maybe"'),
        ("action,lit a,hot a\non a,0,1\n", "1:14", 'unknown predicate "hot"'),
        ("walk,action\n1,on a\n```\n", "3:1", "this row has one cell"),
        ("action,ok\non a,\n", "2:1", "does not say whether"),
        ("action,lit a\non a,0,1\n", "2:1", "more cells than the header"),
        ('{"action": ["on", "a"]}\n{"action": ', "2:1", "not JSON"),
        ("", "1:1", "empty"),
        ("just some words", "1:1", "not a trace"),
        (LAMPS, "1:1", "this is PDDL"),
    ],
)
def test_an_error_has_file_line_column_and_cause(tmp_path, text, place, cause):
    (tmp_path / "d.pddl").write_text(LAMPS)
    (tmp_path / "log").write_text(text)
    with pytest.raises(InputError) as error:
        load_for_learning([tmp_path / "log"], tmp_path / "d.pddl")
    assert str(error.value.place) == f"{tmp_path / 'log'}:{place}"
    assert cause in error.value.cause


def test_objects_get_the_widest_type_that_fits_all_their_uses():
    signature = domain_of(
        "(define (domain d) (:types car - thing road) (:predicates (at ?t - thing ?r - road) (fast ?c - car)))"
    ).signature
    (trace,) = traces_of("(:observation (:state (at x r) (at y r) (fast y)))", signature)
    assert dict(trace.objects) == {"x": "thing", "y": "car", "r": "road"}
    with pytest.raises(InputError, match='"r" is of type road, but "fast" needs type car'):
        traces_of("(:observation (:state (at x r) (fast r)))", signature)
