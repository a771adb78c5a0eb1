from contextlib import suppress
from random import Random

import pytest

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.files import Text, decode, write_text
from amlsi.formats.inference.signature import infer_signature, separate_systems
from amlsi.formats.pddl.reader import parse_domain, parse_problem, read_domain
from amlsi.formats.pddl.writer import format_domain, format_signature
from amlsi.formats.traces.checking import check_traces
from amlsi.formats.traces.files import parse_traces, read_traces
from amlsi.problem.space import SearchSpace
from tests.formats.test_traces import JSON_LINES, OURS, TABLE
from tests.support import LAMPS, domain_of, example, files_of

PIECES = [
    *(
        b"(",
        b")",
        b"()",
        b" ",
        b"\n",
        b"-",
        b"?",
        b":",
        b";",
        b",",
        b'"',
        b"[",
        b"]",
        b"{",
        b"}",
        b"=",
        b"\x00",
        b"\xff",
    ),
    *(b"not", b"(not ", b"(and ", b"(either ", b" - object", b"(= ", b":action", b"(:init", b"null", b"1", b"\xc2\xa0"),
    *(b"(increase (total-cost) 1)", b"(:objects a - ", b"(:transition_status (failure))", b"\xc4\xb0", b"# "),
]


def mutations(text, count=400):
    random = Random(text)
    for _ in range(count):
        data = bytearray(text.encode() if isinstance(text, str) else text)
        for _ in range(random.randint(1, 3)):
            start, other = random.randrange(len(data) + 1), random.randrange(len(data) + 1)
            data[start : start + random.choice([0, 0, 1, 4, 12])] = random.choice(
                [b"", data[other : other + 9], *PIECES]
            )
        yield bytes(data)


def outcomes(read, text, count=400):
    """How many damaged copies are still read. Any error but our own fails the test."""
    survivors = 0
    for data in mutations(text, count):
        with suppress(InputError):
            read(decode(data, "fuzz"))
            survivors += 1
    return survivors


def read_domain_and_back(text):
    domain = parse_domain(text)
    assert domain_of(format_domain(domain)) == domain


def read_log(text):
    traces = separate_systems(parse_traces(text))
    signature = infer_signature(traces)
    check_traces(signature, traces)
    assert domain_of(format_signature(signature)).signature == signature
    check_traces(domain_of(LAMPS).signature, traces)


def test_a_damaged_domain_gives_a_result_or_our_error():
    assert 0 < outcomes(read_domain_and_back, files_of("warehouse")[0].read_text()) < 400


def test_a_damaged_problem_gives_a_result_or_our_error():
    signature = example("warehouse")[0].signature
    assert 0 < outcomes(lambda text: parse_problem(text, signature), files_of("warehouse")[1].read_text()) < 400


@pytest.mark.parametrize("text", [OURS, TABLE, JSON_LINES, "((:init (wired a)) (operator: (on a)) (:state (lit a)))"])
def test_a_damaged_trace_gives_a_result_or_our_error(text):
    assert 0 < outcomes(read_log, text) < 400


@pytest.mark.parametrize(
    ("read", "limit"), [(read_domain, limits.PDDL_FILE_BYTES), (lambda p: read_traces([p]), limits.TRACE_FILE_BYTES)]
)
def test_a_file_past_the_size_limit_is_refused(tmp_path, read, limit):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limit + 1)
    with pytest.raises(InputError, match="the limit"):
        read(tmp_path / "large")


def test_nesting_is_allowed_up_to_its_limit():
    def nested(depth):
        return domain_of(f"(define (domain d) (:predicates (p)) (:action a :effect {'(and ' * depth}(p){')' * depth}))")

    assert len(nested(limits.NESTING - 3).operators[0].effects) == 1
    with pytest.raises(InputError, match="nest deeper"):
        nested(limits.NESTING - 2)
    with pytest.raises(InputError, match="nests too deeply"):
        parse_traces(Text('{"true": ' + "[" * 100_000))


def test_too_many_slots_are_refused_before_they_are_listed():
    variables = " ".join(f"?v{index}" for index in range(20))
    signature = domain_of(
        f"(define (domain d) (:predicates (p {variables})) (:action a :parameters ({variables})))"
    ).signature
    with pytest.raises(InputError, match="slots"):
        SearchSpace(signature, ["a"])


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "out", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_text(tmp_path / "out", "new", durable=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
