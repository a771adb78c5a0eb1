from pathlib import Path

import pytest

TURNSTILE = """digraph { __start0 -> shut [label=""];
  shut -> open [label="Coin / thanks"]; shut -> shut [label="Push / no"];
  open -> open [label="Coin / again"]; open -> shut [label="Push / in"]; }"""


def test_both_learners_get_a_small_machine(run):
    pytest.importorskip("aalpy", reason="the `test` extra is not installed")
    Path("turnstile.dot").write_text(TURNSTILE)
    assert (
        run("bench", "protocols", "--data", ".", "-o", "out", "--seeds", 1, "--domains", "turnstile,lock").status == 0
    )
    tables = Path("out/tables.md").read_text()
    assert all(
        f"| {run} | 1 of 1 | 0 |" in tables for run in ("lock | amlsi", "turnstile | amlsi", "turnstile | aalpy")
    )


def test_a_machine_that_lacks_an_edge_is_refused(run):
    Path("turnstile.dot").write_text(TURNSTILE.replace('open -> shut [label="Push / in"];', ""))
    status, _, err = run("bench", "protocols", "--data", ".", "-o", "out")
    assert (status, "turnstile.dot" in err) == (2, True)
