"""One-action planning tasks, so that a test can show just the part that matters."""

import shutil
from importlib.util import find_spec

import pytest

from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from tests.support import domain_of

HAS_ENHSP = bool(find_spec("up_enhsp") and shutil.which("java"))
needs_enhsp = pytest.mark.skipif(not HAS_ENHSP, reason="Java or the `numeric` extra is not installed")


def parsed(domain_text, problem_text):
    domain = domain_of(domain_text)
    return domain, parse_problem(Text(problem_text), domain.signature)


def task_texts(precondition, effect, init, goal):
    domain = f"""(define (domain d) (:predicates (done) (on ?o)) (:functions (x) (y) (w ?o))
      (:action go :parameters (?a) :precondition (and {precondition}) :effect (and {effect})))"""
    return domain, f"(define (problem p) (:domain d) (:objects a b) (:init {init}) (:goal {goal}))"


def task(precondition, effect, init, goal):
    return parsed(*task_texts(precondition, effect, init, goal))
