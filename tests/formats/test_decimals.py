"""Numbers are read as they are written, and written so that they read back."""

from fractions import Fraction

import pytest

from amlsi.errors import InputError
from amlsi.formats.decimals import decimal, logged_number
from amlsi.formats.pddl.writer import format_domain
from amlsi.formats.traces.brackets import format_trace
from amlsi.formats.traces.tables.quantities import number_format
from amlsi.model.atoms import Atom
from amlsi.model.expressions import Operation, evaluate
from amlsi.model.trace import Observation, Trace
from tests.support import domain_of, traces_of

X = Atom("x")
AWKWARD = [Fraction(4, 3), Fraction(-22, 7), Fraction(1, 2**300), Fraction(2, 3) ** 200, 10**140 + 1]


def adding(amount):
    return domain_of(f"(define (domain d) (:functions (x)) (:action a :effect (increase (x) {amount})))")


def first_reading(text):
    return next(traces_of(text)[0].observations()).values[X]


@pytest.mark.parametrize("text", ["1703456789.123456", "0.30000000000000004", "0.3333333333333333"])
def test_a_decimal_in_pddl_is_exact(text):
    assert adding(text).updates["a"][0].amount == decimal(text) == Fraction(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0.30000000000000004", "0.3"),
        ("-99.9999999999986", "-100"),
        ("12345678.910000002", "12345678.91"),
        ("2.6666666666666665", "8/3"),
        ("1." + "3" * 59, "4/3"),
        ("0.333333", "0.333333"),
        ("0.8444218515250481", "0.8444218515250481"),
        ("1703456789.123456", "1703456789.123456"),
        ("1703456789.000001", "1703456789.000001"),
    ],
)
def test_a_log_loses_only_the_error_of_floats(text, meant):
    assert logged_number(text) == Fraction(meant)


def test_json_keeps_more_digits_than_a_float_has():
    text = "0.12345678901234567890123"
    assert first_reading(f'{{"values": [["x", {text}]]}}\n{{"action": ["a"]}}') == Fraction(text)


def test_a_date_in_a_table_is_no_fraction():
    assert number_format(["12/25"]) is None


@pytest.mark.parametrize("number", AWKWARD, ids=range(len(AWKWARD)))
def test_a_number_reads_back_from_a_domain_and_from_a_trace(number):
    written = format_domain(adding(f"(/ {number.numerator} {number.denominator})"))
    assert domain_of(written).updates["a"][0].amount == number
    assert first_reading(format_trace(Trace((Observation(values={X: number}),)))) == number


@pytest.mark.parametrize(
    "read",
    [
        lambda: adding("1e+151"),
        lambda: traces_of(f"(:observation (:state (= (x) {'9' * 200})))"),
        lambda: traces_of('{"values": [["x", 1e200]]}\n{"action": ["a"]}'),
        lambda: evaluate(Operation("*", (10**100, 10**100)), {}, {}),
        lambda: evaluate(Operation("*", (Fraction(1, 3**100),) * 100), {}, {}),
    ],
    ids=["pddl", "brackets", "json", "large product", "long product"],
)
def test_a_number_past_the_limit_is_refused_by_name(read):
    with pytest.raises(InputError, match="past the limit; a number may be up to 1e150"):
        read()
