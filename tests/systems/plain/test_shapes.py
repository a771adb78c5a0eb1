"""One random system, with its state in several shapes of JSON."""

from random import Random
from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.systems.plain import classes
from tests.systems.plain.classes import explored, wrong_outcomes

Item = Literal["i1", "i2", "i3"]
FIELDS = {"stage": ["new", "used", "worn"], "colour": ["red", "blue"], "sealed": [True, False]}
SHAPES = {
    "nested by id": lambda items: {"items": items},
    "a list of records": lambda items: {"items": [{**record, "id": item} for item, record in items.items()]},
    "flat": lambda items: {f"{item}_{key}": value for item, record in items.items() for key, value in record.items()},
    "nested by field": lambda items: {key: {item: record[key] for item, record in items.items()} for key in FIELDS},
}


def random_system(seed, shape):
    """Items come and go. Each other action needs a value of one field, if any, and sets one or two."""
    random = Random(seed)
    first = {key: random.choice(values) for key, values in FIELDS.items()}
    reachable = [first]

    def step():
        record = random.choice(reachable)
        needs = {key: record[key] for key in random.sample(list(FIELDS), random.randint(0, 1))}
        sets = {key: random.choice(FIELDS[key]) for key in random.sample(list(FIELDS), random.randint(1, 2))}
        reachable.append(record | sets)

        def change(self, item: Item):
            if not needs.items() <= self.items[item].items():
                raise ValueError(item)
            self.items[item] |= sets

        return change

    class System:
        one, two, three = step(), step(), step()

        def __init__(self):
            self.items = {}

        def add(self, item: Item):
            if item in self.items:
                raise ValueError(item)
            self.items[item] = dict(first)

        def drop(self, item: Item):
            if self.items[item]["stage"] != reachable[-1]["stage"]:
                raise ValueError(item)
            del self.items[item]

        def state(self):
            return SHAPES[shape](self.items)

    return System


@settings(max_examples=5)
@given(seed=st.integers(0, 10_000))
def test_every_shape_gives_the_behaviour_of_the_system(run, seed):
    for shape in SHAPES:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(classes, "Shaped", system := random_system(seed, shape), raising=False)
            status, _, err = explored(run, "Shaped")
        assert (status, wrong_outcomes(system)) == (0, 0), f"{shape}\n{err}"
        assert "Invented" not in err
