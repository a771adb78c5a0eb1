"""The inputs in ../shared/cases/tables, which were misread, and the public event logs."""

import runpy

import pytest

import amlsi
from amlsi.errors import InputError
from amlsi.formats.traces.files import read_traces
from amlsi.formats.traces.layout import Layout
from tests.formats.test_tables import operators
from tests.support import CASES, DATA, needs_cases, needs_data

TABLES = CASES / "tables"
pytestmark = needs_cases("tables")


def bodies(path, **options):
    """Each operator as one line, in which `?` comes before a precondition and `!` before a negative one."""
    signs = {"REQUIRES": "?", "FORBIDS": "!", "ADDS": "+", "DELETES": "-", "UPDATES": ""}
    found = operators(amlsi.learn(path, **options).pddl)
    return {name: " ".join(sorted(signs[role] + text for role, text in parts)) for name, parts in found.items()}


LAMPS = {"on": "+(lit ?0)", "off": "-(lit ?0) ?(lit ?0)"}
GUARDED_LAMPS = LAMPS | {"on": "!(lit ?0) +(lit ?0)"}
ACCOUNTS = {
    "unlock": "!(open ?0) +(open ?0)",
    "lock": "-(open ?0) ?(open ?0)",
    "pay": "(increase (balance ?) 50) ?(open ?0)",
    "take": "(decrease (balance ?) 20) ?(>= (balance ?0) 20) ?(open ?0)",
}
TIMES = ("syslog-new-year", "two-digit-year-first", "weekday-before-date", "weekday-only", "zone-abbreviations")
EXPECTED = {
    "argument-named-na/log.csv": {"move": "+(region ?1) -(region ?0) ?(region ?0)"},
    "due-date-reorders-rows/log.csv": LAMPS,
    "large-counter-read-as-time/meter.csv": {
        "on": "(increase (bytes sent) 500) +(lit ?0)",
        "off": "(increase (bytes sent) 20) -(lit ?0) ?(lit ?0)",
    },
    "large-counter-read-as-time/disk.csv": {
        "mount": "!(mounted) +(mounted)",
        "unmount": "-(mounted) ?(mounted)",
        "write": "(increase (used disk1) 4096) ?(mounted)",
        "erase": "(decrease (used disk1) 1000) ?(mounted)",
    },
    **{f"ordinary-exports-refused/{name}.csv": ACCOUNTS for name in ("accounting", "two-headers")},
    **{f"ordinary-exports-refused/{name}.xlsx": ACCOUNTS for name in ("legend", "summary")},
    **{f"refusals-read-as-successes/{name}.csv": GUARDED_LAMPS for name in ("flag", "ticked", "unknown")},
    "start-and-complete-rows/log.csv": LAMPS,
    "state-column-read-as-walk/log.csv": {
        "open": "+(door)",
        "close": "-(door) ?(door)",
        "start": "+(plan pro) -(plan free) ?(plan free)",
        "stop": "+(plan free) -(plan pro) ?(plan pro)",
    },
    **{f"time-{name}/log.csv": GUARDED_LAMPS for name in TIMES},
    "time-with-colon-and-dot/log.csv": LAMPS,
    "totals-row-retypes-atoms/lamps.csv": GUARDED_LAMPS,
    **{f"units-in-cells/{name}.csv": ACCOUNTS for name in ("euro", "percent")},
    "units-in-cells/tank.csv": {"fill": "(increase (weight) 5)", "drain": "(decrease (weight) 3)"},
    **{f"xlsx-{name}/log.xlsx": GUARDED_LAMPS for name in ("elapsed-time", "hidden-sheet", "strict-format")},
    "xlsx-merged-action-cells/log.xlsx": LAMPS,
    "zip-parent-folder-names/logs.zip": GUARDED_LAMPS,
}


@pytest.mark.parametrize("case", EXPECTED)
def test_the_case_gives_its_domain(case):
    assert bodies(TABLES / case) == EXPECTED[case]


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        *((f"time-{name}/log.csv", [], 'already in order by "time"') for name in TIMES),
        ("time-with-colon-and-dot/log.csv", ["--column", "time=dd-MM-yyyy:HH.mm"], "sorted by"),
        ("totals-row-retypes-atoms/lamps.csv", [], "lamps.csv:42:1: a total is no step"),
        ("xlsx-hidden-sheet/log.xlsx", [], "skipped 1 hidden sheet: Old"),
        ("xlsx-merged-action-cells/log.xlsx", ["--column", "argument=lamp"], "30 succeeded"),
        ("ordinary-exports-refused/legend.xlsx", [], "[legend]: it lists the actions"),
        ("start-and-complete-rows/log.csv", [], "12 succeeded"),
        ("question-mark-cell-crash/log.csv", [], "no state; left out are"),
        ("column-guess-ignores-time-limit/log.csv.gz", ["--state", "after"], '4,000 rows in 500 walks by "case id",'),
    ],
)
def test_the_case_is_told_of_rightly(run, case, options, words):
    assert words in run("learn", TABLES / case, *options).err


def test_a_word_outside_the_list_is_asked_about():
    log = TABLES / "refusals-read-as-successes/with-errors.csv"
    with pytest.raises(InputError, match="--column 'failed=result=completed with errors'"):
        amlsi.learn(log)
    assert bodies(log, column=["failed=result=completed with errors"]) == GUARDED_LAMPS


def test_the_first_step_needs_no_status_and_the_domain_verifies(tmp_path):
    log = TABLES / "first-step-needs-every-status/log.csv"
    assert bodies(log, state="after", verify=True)["register"] == "+(status waiting)"
    (tmp_path / "domain.pddl").write_text(amlsi.learn(log, state="after").pddl)
    assert amlsi.verify(tmp_path / "domain.pddl", log, state="after").data["verdict"] in ("consistent", "optimal")


def test_refusals_count_however_late_they_begin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(TABLES / "late-refusals-in-large-table/make.py")
    assert bodies("log.csv") == GUARDED_LAMPS


@needs_data
@pytest.mark.parametrize(
    ("name", "action"),
    [
        *(
            (name, None)
            for name in ("interval_event_log.csv", "receipt.csv.gz", "reviewing.csv", "running-example.csv")
        ),
        ("patients.csv", "handling"),
        *((f"ocel/{name}", "ocel:activity") for name in ("example_log.csv", "ocel_order_simulated.csv.gz")),
    ],
)
def test_a_public_event_log_is_read(name, action):
    layout = Layout((("action", action),) if action else (), "after")
    assert any(trace.actions() for trace in read_traces([DATA / "events" / name], layout=layout))


@needs_data
def test_who_did_a_step_is_no_state():
    assert not any(walk.size for walk in read_traces([DATA / "events" / "receipt.csv.gz"]))
