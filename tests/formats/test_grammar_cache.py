"""The cache of compiled grammars only saves time: in any state, the result is the same."""

import pytest

from amlsi.formats.pddl import syntax
from tests.support import LAMPS, domain_of, needs_posix


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "amlsi" / "grammars"


def read_anew():
    syntax._parser.cache_clear()
    return domain_of(LAMPS)


def test_a_cached_and_a_damaged_grammar_read_alike(folder):
    first = read_anew()
    assert read_anew() == first
    (cache,) = folder.glob("pddl-*.pickle")
    cache.write_bytes(cache.read_bytes()[:500])
    assert read_anew() == first


def test_a_cache_that_cannot_be_made_is_done_without(folder):
    folder.parent.write_text("a file is in the way")
    assert len(read_anew().operators) == 2


@needs_posix
def test_a_folder_that_others_may_write_to_is_not_used(folder):
    folder.mkdir(parents=True)
    folder.chmod(0o777)
    read_anew()
    assert list(folder.iterdir()) == []
