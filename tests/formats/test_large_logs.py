"""The quick ways through large logs give what the plain ways give."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amlsi.bench.large_logs import long_log, write_brackets, write_tables
from amlsi.errors import InputError
from amlsi.formats.files import Text, decode
from amlsi.formats.traces import sharing
from amlsi.formats.traces.brackets import parse_bracket_traces
from amlsi.formats.traces.deadline import Deadline
from amlsi.formats.traces.files import read_traces
from amlsi.formats.traces.layout import UNSAID
from amlsi.formats.traces.plain_lines import read_plain_lines
from amlsi.formats.traces.sharing import AtomSets
from amlsi.model.atoms import Atom
from amlsi.model.packing import AtomTable, PackedAtoms, union_of
from tests.formats.test_robustness import mutations
from tests.support import example

PLAIN = """(:trajectory
(:state (wired a) (LIT b))
; a comment
(:action (on a))
(:state (lit a) (lit b) (wired a))
(:state (lit a))
(:action (off a))
(:state (wired a)))
(trajectory
  (:state (next a b))
  (:action (wait))
)
"""
OURS = """(:observation
  (:objects a b - lamp hall - room c)
  (:init (wired a) (not (lit a)))
  (:failed (off a) (on c))
  (:action (on a))
  (:state (lit a) (wired a) (not (lit b)) (not (in b hall)))
  (:state)
  (:action (off a))
  (:state (not (lit a))))
(observation
  (:action (on b))
  (:state))
"""
atom_sets = st.frozensets(st.sampled_from([Atom("p", (name,)) for name in "abcdefg"]))


def whole(traces):
    return [(t.source, t.line, t.init, t.objects, list(map(tuple, t.unpacked().events))) for t in traces]


@pytest.mark.parametrize("sample", [PLAIN, OURS], ids=["closed world", "ours"])
@pytest.mark.parametrize("packing", [False, True])
def test_the_quick_reader_agrees_with_the_grammar_or_gives_up(sample, packing):
    def quickly(text):
        sets = AtomSets()
        sets.is_packing = packing
        return read_plain_lines(text, sets, Deadline())

    assert quickly(Text(sample)) is not None
    read = 0
    for data in [sample.encode(), *mutations(sample, 3_000)]:
        text = Text("")
        with suppress(InputError):
            text = decode(data, "fuzz")
        if (quick := quickly(text)) is not None:
            assert whole(quick) == whole(parse_bracket_traces(text)), data
            read += 1
    assert 50 < read < 3_000


@pytest.mark.parametrize("form", ["brackets", "tables"])
def test_a_packed_log_unpacks_to_the_plain_one(tmp_path, monkeypatch, form):
    monkeypatch.setattr(sharing, "LARGE_INPUT", 0)
    domain, problem = example("warehouse")
    walks = long_log(domain, problem, 300)
    if form == "tables":
        write_tables(tmp_path, walks, domain.signature.atoms(problem.objects))
    else:
        write_brackets(tmp_path, walks)
    packed = read_traces([tmp_path], layout=UNSAID._replace(sets=AtomSets(may_pack=True)))
    assert type(next(packed[0].observations()).true) is PackedAtoms
    assert whole(packed) == whole(read_traces([tmp_path]))


@given(atom_sets, atom_sets, st.booleans())
def test_packed_atoms_behave_as_a_frozenset(first, second, share_a_table):
    table = AtomTable()
    other = table if share_a_table else AtomTable()
    one, two = PackedAtoms(table.bits(first), table), PackedAtoms(other.bits(second), other)
    assert (set(one), len(one), hash(one), one == two) == (first, len(first), hash(first), first == second)
    assert (one & two, one - two, one | second) == (first & second, first - second, first | second)
    assert union_of([one, two]) == first | second
