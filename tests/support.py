"""One catalogue of examples and builders for all tests."""

import shutil
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from pyrsistent import pmap, pset, pvector

from amlsi.examples import FOLDER
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_domain, read_domain, read_problem
from amlsi.formats.traces.brackets import format_trace
from amlsi.formats.traces.checking import check_traces
from amlsi.formats.traces.files import parse_traces
from amlsi.learning.pipeline import learn_domain
from amlsi.learning.posing import plain_problem
from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim, Domain, Problem, Role
from amlsi.model.signature import Declaration, Parameter, Signature
from amlsi.problem.options import Options
from amlsi.systems.sensors import Sensor
from amlsi.systems.walks import Sampling, random_walks
from amlsi.verification.cross_check import cross_check
from amlsi.watch import Watch

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
CASES = DATA.parent / "cases"
AMLSI_LEARN = [sys.executable, "-m", "amlsi"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark data is not in ../shared/data")
needs_planner = pytest.mark.skipif(not find_spec("up_fast_downward"), reason="the `planner` extra is not installed")
needs_node = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def needs_cases(folder):
    return pytest.mark.skipif(not (CASES / folder).is_dir(), reason=f"there is no ../shared/cases/{folder}")


LAMPS = """
(define (domain lamps)
  (:types lamp)
  (:predicates (lit ?l - lamp) (wired ?l - lamp))
  (:action on :parameters (?l - lamp) :precondition (and (wired ?l) (not (lit ?l))) :effect (lit ?l))
  (:action off :parameters (?l - lamp) :precondition (lit ?l) :effect (not (lit ?l))))
"""


def domain_of(text):
    return parse_domain(Text(text))


def traces_of(text, signature=None):
    traces = parse_traces(Text(text))
    return traces if signature is None else check_traces(signature, traces)


def files_of(name):
    return FOLDER / name / "domain.pddl", FOLDER / name / "problem.pddl"


@cache
def example(name):
    domain = read_domain(files_of(name)[0])
    return domain, read_problem(files_of(name)[1], domain.signature)


def walks_of(name, walks=12, observed=1.0, noise=0.0, seed=0):
    return random_walks(*example(name), Sampling(walks, sensor=Sensor(observed, noise), seed=seed, pruned=False))


def saved(path, traces):
    """Write the traces to one file, and return its path."""
    path.write_text("".join(map(format_trace, traces)), encoding="utf-8")
    return path


def learned_from(signature, traces, **options):
    return learn_domain(signature, traces, Options(**options), Watch())


def task_for(signature, traces, options):
    return plain_problem(signature, traces, options).task


def checked_on(domain, traces, options, watch, *, optimal):
    return cross_check(domain, plain_problem(domain.signature, traces, options, domain), watch, optimal=optimal)


def random_world(random):
    """A small STRIPS domain with a constant, and a start for it."""

    def declared(prefix, arities):
        return pvector(
            Declaration(f"{prefix}{i}", tuple(map(Parameter, ("?x", "?y")[:n]))) for i, n in enumerate(arities)
        )

    signature = Signature(
        "random", pmap(), pmap({"k": "object"}), declared("p", [0, 1, 1, 2]), declared("op", [1, 2, 2])
    )
    bodies = [[Role.ADDS], [Role.DELETES], [Role.REQUIRES, Role.DELETES], [Role.FORBIDS, Role.ADDS], [Role.REQUIRES]]
    claims = []
    for operator in signature.operators:
        terms = [parameter.name for parameter in operator.parameters] + ["k"]
        for predicate in random.sample(list(signature.predicates), 2):
            atom = Atom(predicate.name, tuple(random.choice(terms) for _ in predicate.parameters))
            claims += [Claim(operator.name, role, atom) for role in random.choice(bodies)]
    objects = pmap({"a": "object", "b": "object"})
    init = frozenset(atom for atom in signature.atoms(objects) if random.random() < 0.5)
    return Domain.from_claims(signature, signature.operator_named, claims), Problem("start", objects, init, pset())
