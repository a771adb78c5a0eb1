"""The loop, with extensions that do nothing but what the test needs."""

from dataclasses import replace

import pytest

import amlsi
from amlsi.extensions.extension import Extension, Revision
from amlsi.extensions.registry import EXTENSIONS
from amlsi.learning.loop import solve
from amlsi.learning.posing import plain_problem
from amlsi.problem.clauses.formula import TRUE
from amlsi.problem.objectives.objective import Term
from amlsi.problem.options import Options
from amlsi.watch import CutShort, Watch
from tests.support import example, saved, walks_of


class Scripted(Extension):
    """It notes its name in the problem, so many times in all."""

    def __init__(self, name, times, is_better=None):
        self.name, self.times, self.is_better, self.fits = name, times, is_better, []

    def revise(self, fit, diagnosis, watch):
        self.fits.append(fit)
        if fit.problem.notes.count(self.name) == self.times:
            return None
        return Revision(replace(fit.problem, notes=(*fit.problem.notes, self.name)), self.is_better)


def solved(*extensions, walks=None, watch=None):
    problem = plain_problem(example("airlock")[0].signature, walks or walks_of("airlock", 3), Options())
    return solve(problem, extensions, watch or Watch()).fit


def test_after_each_revision_the_first_extension_is_asked_first():
    first = Scripted("a", 2)
    assert solved(first, Scripted("b", 1)).problem.notes == ("a", "a", "b")
    assert [len(fit.problem.notes) for fit in first.fits] == [0, 1, 2, 3]


def test_a_revision_that_fails_its_trial_leaves_no_trace_and_the_next_extension_is_asked():
    assert solved(Scripted("a", 1, lambda _: False), Scripted("b", 1, lambda _: True)).problem.notes == ("b",)


def test_a_sketch_that_nothing_revises_is_followed_by_the_full_search():
    idle, walks = Scripted("a", 0), [replace(walk, init=None) for walk in walks_of("airlock", 5, 0.5, 0.1)]
    assert solved(idle, walks=walks).is_solution
    assert [fit.is_sketch for fit in idle.fits] == [True, False]


def test_ctrl_c_in_an_extension_keeps_the_last_fit():
    class Interrupted(Extension):
        def revise(self, fit, diagnosis, watch):
            raise KeyboardInterrupt

    watch = Watch()
    assert solved(Scripted("a", 1), Interrupted(), watch=watch).problem.notes == ("a",)
    assert watch.cut_short is CutShort.INTERRUPTED


@pytest.fixture
def register():
    before = EXTENSIONS.copy()
    yield EXTENSIONS.append
    EXTENSIONS[:] = before


def test_the_cross_check_keeps_the_costs_that_an_extension_adds(register, tmp_path):
    class Fee(Term):
        def clauses(self, theory):
            yield TRUE, 120

        def recount(self, run):
            return 120

    class Charging(Extension):
        def begin(self, problem):
            return replace(problem, terms=(Fee(),))

    log = saved(tmp_path / "log", walks_of("airlock", 3))
    plain = amlsi.learn(log).data["cost"]
    register(Charging())
    checked = amlsi.learn(log, verify=True).data
    assert checked["cost"] == checked["optimum"] == pytest.approx(plain + 10)


def test_a_problem_awaits_each_extension_that_says_so(register, tmp_path):
    class Late(Extension):
        def begin(self, problem):
            return replace(problem, awaits=problem.awaits | {"late"})

        def revise(self, fit, diagnosis, watch):
            asked.append((set(fit.problem.awaits), fit.is_sketch))
            return Revision(replace(fit.problem, awaits=frozenset())) if fit.problem.awaits else None

    asked, log = [], tmp_path / "log"
    log.write_text(
        "(:observation (:init (= (x) 0)) (:action (go)) (:state (= (x) 1)) (:action (go)) (:state (= (x) 2)))"
    )
    register(Late())
    assert "(increase (x) 1)" in amlsi.learn(log).pddl
    assert asked == [({"late"}, True), (set(), False)]
