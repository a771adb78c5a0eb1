from dataclasses import replace

import pytest

from amlsi.encodings import Encoding, Formula, Touch
from amlsi.encodings.conformance import check_encoding
from amlsi.encodings.registry import encoding_names, find_encoding
from amlsi.errors import InputError
from amlsi.problem.options import Options
from tests.support import example, task_for, walks_of


@pytest.mark.parametrize("name", ["shared", "unrolled", "causal"])
def test_an_encoding_agrees_with_the_simulator_and_brute_force(name):
    check_encoding(name)


class DeleteWins(Encoding):
    def values(self, history):
        value, values = history.start, []
        for adds, deletes in history.touches:
            value = self.formula.all_of([self.formula.any_of([value, *adds]), *(-delete for delete in deletes)])
            values.append(value)
        return values


class Unconstrained(Encoding):
    def values(self, history):
        return [self.formula.variable() for _ in history.touches]


class NoNegativePreconditions(find_encoding("shared")):
    def violation(self, value, requires, forbids):
        return self.formula.all_of([requires, -value])


@pytest.mark.parametrize("encoding", [DeleteWins, Unconstrained, NoNegativePreconditions])
def test_the_conformance_suite_catches_a_wrong_encoding(encoding):
    with pytest.raises(AssertionError, match="do not force"):
        check_encoding(encoding)


def test_the_encodings_differ_and_unrolling_is_largest():
    signature, walks = example("warehouse")[0].signature, walks_of("warehouse")
    sizes = [
        task_for(signature, walks, Options(encoding=n)).theory.formula.variables
        for n in ("shared", "causal", "unrolled")
    ]
    assert sizes[0] != sizes[1]
    assert max(sizes[:2]) < sizes[2] / 3


def test_an_installed_package_adds_an_encoding_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "theirs.py").write_text("from amlsi.encodings.causal import Causal\nclass Theirs(Causal): pass\n")
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "theirs-1.dist-info/entry_points.txt").write_text("[amlsi.encodings]\nnew = theirs:Theirs\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "new" in encoding_names()
    assert find_encoding("new") is find_encoding("theirs:Theirs")


@pytest.mark.parametrize("name", ["sharde", "no_such_module:X", "json:loads", "amlsi.encodings:Encoding"])
def test_what_is_no_encoding_is_refused(name):
    with pytest.raises(InputError, match=name):
        find_encoding(name)


def test_equal_gates_are_one_variable():
    formula = Formula()
    a, b = formula.variable(), formula.variable()
    assert formula.any_of([a, b]) == formula.any_of([b, a, b]) == -formula.all_of([-a, -b])


@pytest.mark.parametrize("known_start", [True, False])
@pytest.mark.parametrize("name", ["cash-machine", "warehouse"])
@pytest.mark.parametrize("noise", [0, 0.05, 0.2])
def test_the_noise_rate_is_estimated_without_a_domain(name, noise, known_start):
    walks = [walk if known_start else replace(walk, init=None) for walk in walks_of(name, 40, 0.6, noise)]
    estimate = task_for(example(name)[0].signature, walks, Options()).noise
    assert estimate.rate == pytest.approx(noise, abs=0.03)
    assert estimate.absent == (noise == 0)


class OnlyVariables(find_encoding("unrolled")):
    """Right for STRIPS, where a touch holds only variables."""

    def values(self, history):
        touches = [Touch(*(tuple(map(abs, literals)) for literals in touch)) for touch in history.touches]
        return super().values(history._replace(touches=touches))


def test_the_conformance_suite_puts_gates_and_constants_into_touches():
    with pytest.raises(AssertionError, match="do not force the value"):
        check_encoding(OnlyVariables)
