"""Reading keeps to the time limit, and to the memory that there is."""

import json

import pytest

import amlsi
from amlsi.formats.files import Text
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.files import parse_traces
from amlsi.watch import Watch
from tests.support import LAMPS

BRACKETS = "(:observation (:state (not (lit a))) (:action (on a)) (:state (lit a)))\n" * 100
LINES = "".join(
    f'{{"walk": {n}, "false": [["lit", "a"]]}}\n{{"action": ["on", "a"], "true": [["lit", "a"]]}}\n' for n in range(100)
)
TABLE = "walk,action,lit a\n" + "".join(f"{n},on a,0\n{n},,1\n" for n in range(100))
each_format = pytest.mark.parametrize("text", [BRACKETS, LINES, TABLE], ids=["brackets", "json", "table"])


@pytest.fixture
def log(tmp_path, monkeypatch):
    """The path of a log of which only the start is read before the clock is consulted."""
    monkeypatch.setattr("amlsi.formats.traces.deadline.ALWAYS_READ", 500)
    (tmp_path / "lamps.pddl").write_text(LAMPS)
    return tmp_path / "log"


@each_format
def test_only_whole_walks_are_kept_wherever_the_time_runs_out(text, monkeypatch):
    monkeypatch.setattr("amlsi.formats.traces.tables.sheets._PAGE_CHARACTERS", 1)
    whole = parse_traces(Text(text))
    for characters in range(200, 300):
        monkeypatch.setattr("amlsi.formats.traces.deadline.ALWAYS_READ", characters)
        read = parse_traces(Text(text), deadline=Deadline(Watch(0)))
        assert 0 < len(read) < len(whole)
        assert read == whole[: len(read)]


@each_format
def test_equal_states_are_one_object(text):
    first, second = (trace.events[-1].true for trace in parse_traces(Text(text))[:2])
    assert first is second


@pytest.mark.parametrize("options", [[], ["--tolerant"], ["--verify"]])
def test_learn_goes_on_with_the_walks_read_and_says_so(run, log, options):
    log.write_text(BRACKETS + "(:observation this is never read")
    status, out, err = run("learn", log, "--time-limit", 1e-9, "--json", "result.json", *options)
    assert (status, "(:action on" in out, "passed while reading" in err) == (int("--verify" in options), True, True)
    data = json.loads(log.with_name("result.json").read_text())
    assert data["cut_short"] == "time limit"
    assert data.get("verdict") != "optimal"


def test_the_limit_holds_across_many_small_files(log):
    log.mkdir()
    for number, walk in enumerate(BRACKETS.splitlines()):
        (log / f"{number}.trace").write_text(walk)
    assert amlsi.learn(log, time_limit=1e-9).data["accepted"][1] < 20


def test_learn_without_a_whole_walk_is_an_error(log):
    log.write_text("(:observation " + "(:action (on a)) " * 100 + ")")
    with pytest.raises(amlsi.InputError, match="raise --time-limit"):
        amlsi.learn(log, time_limit=1e-9)


@pytest.mark.parametrize("command", ["verify", "explain"])
def test_no_verdict_is_given_on_unread_traces(run, log, command):
    log.write_text(BRACKETS)
    status, _, err = run(command, "lamps.pddl", log, "--time-limit", 1e-9)
    assert (status, "nothing was checked" in err) == (2, True)


def test_running_out_of_memory_is_an_error_with_advice(run, log, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("amlsi.formats.loading.read_traces", exhausted)
    status, _, err = run("learn", log)
    assert (status, "out of memory; use fewer" in err) == (2, True)
    for call in (lambda: amlsi.learn(log), lambda: amlsi.verify("lamps.pddl", log)):
        with pytest.raises(amlsi.AmlsiError, match="out of memory"):
            call()


@pytest.mark.parametrize(
    ("column", "columns", "cause"),
    [
        ("c{0}", 3000, "1,000 predicates"),
        ("p{0} o{0}", 3000, "1,000 predicates"),
        ("p{0} a{0} b{0}", 600, "1,000 types"),
    ],
)
def test_a_table_of_unrelated_columns_is_refused(log, column, columns, cause):
    log.write_text(",".join(["action", *map(column.format, range(columns))]) + "\ngo" + ",1" * columns)
    with pytest.raises(amlsi.InputError, match=cause):
        amlsi.learn(log)


def test_a_file_that_is_cut_off_is_called_so_wherever_the_cut_is():
    walk = "(:observation\n(:state (wired a) (not (lit a)))\n(:action (on a))\n(:state (lit a)))"
    for length in range(len("(:observation\n"), len(walk)):
        with pytest.raises(amlsi.InputError, match="the file ends in the middle"):
            parse_traces(Text(walk[:length]))
