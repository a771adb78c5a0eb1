"""The quick reader of signatures gives what the grammar gives, or gives up."""

import subprocess
import sys
from contextlib import suppress
from random import Random

import pytest

from amlsi.errors import InputError
from amlsi.examples import FOLDER, SIMULATED
from amlsi.formats.files import Text, decode
from amlsi.formats.pddl.plain_signatures import read_plain_signature
from amlsi.formats.pddl.reader import parse_signature
from tests.formats.test_robustness import mutations

DOMAIN = """; a comment
(define (DOMAIN lamps) (:requirements :strips :typing)
  (:constants hall - room sun)
  (:types lamp - thing room)
  (:predicates (lit ?l - lamp) (in ?t - thing ?r ?s - room) (dark))
  (:action on :parameters (?l - lamp ?x) :precondition (and (not (= ?l ?x))) :effect (lit ?l))
  (:action wait))
"""


def agreeing(texts):
    """How many of the texts the quick reader takes."""
    read = 0
    for text in texts:
        if (quick := read_plain_signature(text.content)) is not None:
            assert quick == parse_signature(text), text.content
            read += 1
    return read


def test_plain_domains_are_read_quickly():
    contents = [DOMAIN, *((FOLDER / name / "domain.pddl").read_text(encoding="utf-8") for name in SIMULATED)]
    assert agreeing(map(Text, contents)) == len(contents)


def test_damaged_domains():
    texts = []
    for data in mutations(DOMAIN, 2_000):
        with suppress(InputError):
            texts.append(decode(data, "fuzz"))
    assert 50 < agreeing(texts) < len(texts)


def test_domains_with_words_exchanged():
    words, random = DOMAIN.partition("\n")[2].replace("(", " ( ").replace(")", " ) ").split(), Random(0)
    others = [*words, "object", "either", "problem", ":objects", ":functions", "()", "(:types room)", "(dark)", ""]

    def exchanged():
        places = random.sample(range(len(words)), 2)
        return Text(" ".join(random.choice(others) if index in places else word for index, word in enumerate(words)))

    assert 50 < agreeing(exchanged() for _ in range(4_000)) < 4_000


@pytest.mark.parametrize("heavy", ["lark", "numpy"])
def test_learning_from_plain_files_needs_no_heavy_library(tmp_path, heavy):
    (tmp_path / "lamps.pddl").write_text(DOMAIN)
    (tmp_path / "a.trace").write_text("(:observation\n(:init (dark))\n(:action (wait))\n(:state (not (dark))))\n")
    code = f"import sys; sys.modules['{heavy}'] = None; from amlsi.cli.main import main; main()"
    command = [sys.executable, "-c", code, "learn", "a.trace", "--signature", "lamps.pddl"]
    assert "(not (dark))" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
