from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from amlsi.machines.trees import Splitter, cubes_for, smallest_tree

POINTS = list(product(range(2), range(3), range(4)))


def rows_where(values, value):
    return sum(1 << row for row, own in enumerate(values) if own == value)


@given(st.dictionaries(st.sampled_from(POINTS), st.integers(0, 2), min_size=1))
def test_the_conditions_of_the_answers_fit_all_rows_and_exclude_each_other_everywhere(table):
    columns = list(zip(*table, strict=True))
    features = [
        Splitter([rows_where(own, value) for value in range(2 + n)], n == 2, 1) for n, own in enumerate(columns)
    ]
    answers = [rows_where(table.values(), answer) for answer in range(3)]
    leaves = smallest_tree(features, answers, (1 << len(table)) - 1)
    cubes = [(answer, cube) for answer in range(3) for cube in cubes_for(answer, leaves)]
    for point in POINTS:
        (answer,) = {a for a, cube in cubes if all(point[features.index(f)] in values for f, values in cube.items())}
        assert answer == table.get(point, answer)
