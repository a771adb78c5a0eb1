"""One format a column, and the ways in which a table's cells are kept."""

import csv
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amlsi.errors import InputError
from amlsi.formats.traces.tables.candidates.outcomes import listed_meaning
from amlsi.formats.traces.tables.codes import TwoBitCodes
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.formats.traces.tables.sheets import plain_columns
from amlsi.formats.traces.tables.times import time_formats
from tests.support import traces_of

PATTERNS = [
    *("%Y-%m-%d %H:%M:%S", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"),
    *("%y-%m-%d %H:%M:%S", "%a, %d %b %Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y", "%B %d, %Y at %I:%M:%S%p"),
    *("%d/%b/%Y:%H:%M:%S +0000", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M%S", "%d-%m-%Y:%H.%M.%S", "%H:%M:%S %d.%m.%Y"),
]


@settings(max_examples=200)
@given(st.sampled_from(PATTERNS), st.lists(st.integers(0, 2 * 10**9), min_size=1, max_size=6))
def test_one_format_of_a_column_undoes_strftime(pattern, seconds):
    cells = [(datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=value)).strftime(pattern) for value in seconds]
    assert seconds in [times.seconds for times in time_formats(cells)]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["11/03/2024", "13/03/2024"], ["day"]),
        (["03/11/2024", "03/13/2024"], ["month"]),
        (["11/03/2024", "12/03/2024"], ["day", "month"]),
        (["Mon 11/03/2024"], ["day"]),
        (["24/03/30", "24/04/01"], ["day", "year"]),
        (["11.03.2024"], ["day"]),
    ],
)
def test_all_cells_decide_what_comes_first(cells, first):
    assert [times.first for times in time_formats(cells)] == first


@pytest.mark.parametrize(
    ("earlier", "later", "minutes"),
    [
        ("2024-10-27 02:58 CEST", "2024-10-27 02:05 CET", 7),
        ("Nov 3 2024 1:50 AM EDT", "Nov 3 2024 1:10 AM EST", 20),
        ("1 Mar 2024 12:00 GMT+0200", "1 Mar 2024 10:30 GMT", 30),
        ("14 mars 2025 06h56", "14 avril 2025 06h57", 31 * 24 * 60 + 1),
        ("23:00:00", "1 day, 1:00:00", 120),
        ("9:30", "37:05:00", 27 * 60 + 35),
        ("55m", "1h 5m", 10),
        ("PT59M", "P1DT1M", 23 * 60 + 2),
    ],
)
def test_the_time_between_two_cells(earlier, later, minutes):
    first, second = time_formats([earlier, later])[0].seconds
    assert second - first == 60 * minutes


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["40 kg", "0", "2.5kg"], [40, 0, 2.5]),
        (["1 item", "2 items"], [1, 2]),
        (["95,5 %", "7 %"], [95.5, 7]),
        (["EUR 1.250,00", "-EUR 3,50"], [1250, -3.5]),
        (["$ -", "$ (5.00)", "$ 1,200.00", "7"], [0, -5, 1200, 7]),
        (["-3 \u00b0C", "1e2 \u00b0C"], [-3, 100]),
    ],
)
def test_a_unit_that_the_cells_share_is_dropped(cells, values):
    written = number_format(cells)
    assert (list(map(written.value, cells)), len(written.units)) == (values, 1)


@pytest.mark.parametrize("cells", [["1st", "2nd"], ["2a", "3c"], ["r1", "r2"], ["BAY 1", "BAY 2"]])
def test_names_with_digits_are_no_numbers(cells):
    assert number_format(cells) is None


def test_two_units_in_one_column_are_refused():
    with pytest.raises(InputError, match=r'different units \("g" and "kg"\)'):
        traces_of("action,load a\nfill a,500 g\nfill a,1 kg\nfill a,1.5 kg\n")


@pytest.mark.parametrize(
    ("meaning", "cells"),
    [
        (True, ["OK", "201", "200 OK", "success=true", "failed: false", "No error"]),
        (False, ["NOT_OK", "404 Not Found", "success=false", "ok: 0", "Denied"]),
        (None, ["completed with errors", "okra", "passed over", "200 items", "302", "error=0", "pending"]),
    ],
)
def test_outcome_words_are_matched_whole(meaning, cells):
    assert [listed_meaning(cell) for cell in cells] == [meaning] * len(cells)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=30), st.integers(0, 30), st.integers(0, 40))
def test_packed_codes_are_the_plain_ones(codes, start, length):
    packed, start = TwoBitCodes(bytearray(codes)), min(start, len(codes))
    assert [packed[row] for row in range(len(codes))] == codes
    assert list(packed.between(start, start + length)) == codes[start : start + length]


@settings(max_examples=300)
@given(
    st.lists(
        st.lists(st.sampled_from(["0", "1", "1", "0", "", " ", "ab", "\u00e9"]), min_size=4, max_size=4),
        min_size=1,
        max_size=4,
    )
)
def test_the_quick_way_through_lines_agrees_with_the_csv_module(rows):
    lines = [",".join(row) for row in rows]
    columns = plain_columns(lines, ",", [["w", "x", "y", "z"]])
    if all("".join(row).strip() for row in rows):
        assert list(map(list, zip(*columns, strict=True))) == list(csv.reader(lines))
    else:
        assert columns is None


def test_a_truth_value_in_scientific_notation_stays_one():
    (trace,) = traces_of("action,lit a\non a,0.00E+00\noff a,1.00E+00\n,0\n")
    assert ([bool(seen.true) for seen in trace.observations()], trace.quantities) == ([False, True, False], frozenset())
