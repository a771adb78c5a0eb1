import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.extensions.covering import evidence_for, greedy_cover


@given(st.integers(0, 5), st.integers(1, 5), st.data())
def test_the_evidence_is_the_surprise_of_drawing_only_refusals(executions, refusals, data):
    covered = data.draw(st.integers(0, refusals))
    draws = list(combinations([True] * refusals + [False] * executions, covered))
    assert evidence_for(executions, refusals, covered) == pytest.approx(
        -math.log(sum(map(all, draws)) / len(draws)), abs=1e-9
    )


class Choice(NamedTuple):
    name: str
    covers: np.ndarray


@pytest.mark.parametrize(
    ("options", "chosen"),
    [
        ({"a": "1110", "b": "0001"}, "ab"),
        ({"a": "1100", "b": "0010"}, "ab"),
        ({"a": "1100", "?": "0011"}, "a?"),
        ({"a": "1100", "?": "0010"}, "a"),
        ({"?": "1100", "b": "0010"}, ""),
        ({"?": "1100", "b": "0010", "c": "0001"}, ""),
    ],
)
def test_unproved_choices_are_kept_only_if_they_are_few_and_explain_all_the_rest(options, chosen):
    choices = [Choice(name, np.array([digit == "1" for digit in digits])) for name, digits in options.items()]

    def best_for(left):
        return next((choice for choice in choices if (choice.covers & left).any()), None)

    assert "".join(choice.name for choice in greedy_cover(4, best_for, lambda choice: choice.name != "?")) == chosen
