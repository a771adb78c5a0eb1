import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from amlsi.examples import FOLDER, SIMULATED
from tests.support import AMLSI_LEARN, LAMPS, files_of, needs_posix, saved, walks_of

DOMAIN, PROBLEM = files_of("airlock")
BENCHES = ["paper", "verdicts", "encodings", "peers", "queries", "scaling", "speed"]
COMMANDS = ["demo", "sample", "learn", "explore", "verify", "explain", "encode", "evaluate", "bench"]


def result(path="r.json"):
    return json.loads(Path(path).read_text())


@pytest.fixture
def walks(run):
    assert run("sample", DOMAIN, PROBLEM, "-o", "walks", "--walks", 12, "--noise", 0.1).status == 0
    return "walks"


@pytest.mark.parametrize("name", SIMULATED)
def test_the_demo_finds_every_true_literal(run, name):
    status, out, _ = run("demo", name)
    found, _, total = out.strip().splitlines()[-1].split()[:3]
    assert (status, found) == (0, total)


def test_the_demo_really_learns(run):
    found, _, total = run("demo", "--noise", 0.9).out.strip().splitlines()[-1].split()[:3]
    assert int(found) < int(total)


def test_learn_prints_the_domain_and_writes_the_contracts_json(run, walks):
    status, out, err = run("learn", walks, "--signature", DOMAIN, "--json", "r.json", "--verify")
    assert (status, out[:24]) == (0, "(define (domain airlock)")
    assert "in 12 walks; the domain predicts them all" in err
    data = result()
    assert (data["format"], data["verdict"], data["accepted"], data["optimum"]) == (
        1,
        "optimal",
        [12, 12],
        data["cost"],
    )
    assert data["noise"] == pytest.approx(0.1, abs=0.03)
    assert data["queries"] > data["rejected"][0] == data["rejected"][1] > 0
    assert data["oracle_calls"] > 0
    assert {"rpni", "search", "maxsat"} <= data["seconds"].keys()


def test_quiet_says_nothing(run, walks):
    assert run("learn", walks, "-o", "d.pddl", "--quiet") == run("-q", "verify", "d.pddl", walks) == (0, "", "")


def test_a_time_limit_gives_the_best_domain_so_far(run, walks):
    status, out, err = run("learn", walks, "--time-limit", 0, "--json", "r.json")
    assert "(:action lock" in out
    assert "cut short" in err
    assert (status, result()["cut_short"]) == (0, "time limit")


@pytest.mark.parametrize(
    "arguments",
    [
        ["missing"],
        ["empty"],
        ["walks", "--preset", "best"],
        ["walks", "--solver", "oracle"],
        ["walks", "--encoding", "x"],
        ["walks", "--assume-noise", "0.7"],
        ["walks", "--signature", files_of("warehouse")[0]],
        ["walks", "--report", "walks"],
        ["walks", "--signature", "d.pddl"],
    ],
)
def test_bad_input_exits_2_and_touches_no_file(run, walks, arguments):
    Path("empty").mkdir()
    Path("d.pddl").write_text(DOMAIN.read_text())
    status, out, err = run("learn", *arguments, "-o", "d.pddl", "--json", "r.json")
    assert (status, out) == (2, "")
    assert err
    assert Path("d.pddl").read_text() == DOMAIN.read_text()
    assert not Path("r.json").exists()


def test_an_error_shows_its_place_and_its_line(run):
    Path("d.pddl").write_text(LAMPS)
    Path("3.trace").write_text("(:observation\n(:action (on a b)))")
    expected = '3.trace:2:11: action "on" takes 1 argument, but 2 are given\n    2 | (:action (on a b)))\n'
    assert run("learn", "3.trace", "--signature", "d.pddl").err == expected


def test_contradictory_traces_exit_1_unless_tolerant(run):
    Path("t").write_text("(:observation (:init (on))\n(:failed (go))\n(:action (go)))")
    status, out, err = run("learn", "t")
    assert (status, out) == (1, "")
    assert "t:2:1: (go) is refused at step 1\nt:3:1: (go) succeeds at step 1\n" in err
    assert run("learn", "t", "--tolerant").err.count("overruled (go)") == 1


def test_verify_takes_a_missing_operator_as_always_refused(run):
    Path("d.pddl").write_text(LAMPS[: LAMPS.index("(:action off")] + ")")
    Path("t").write_text("(:observation (:init (wired a)) (:failed (off a)) (:action (on a)))")
    status, _, err = run("verify", "d.pddl", "t", "--optimal")
    assert "off (always refused)" in err
    Path("t").write_text("(:observation (:init (lit a)) (:action (off a)))")
    status, _, err = run("verify", "d.pddl", "t", "--optimal", "--json", "r.json")
    assert (status, result()["verdict"], result()["faults"][0]["blame"]) == (
        1,
        "inconsistent",
        'it has no action "off"',
    )


def test_explain_shows_one_action(run, walks):
    status, out, _ = run("explain", DOMAIN, walks, "--action", "UNLOCK", "--json", "r.json")
    assert (status, out.split()[0]) == (0, "unlock")
    assert {(item["action"], item["literal"]) for item in result()["literals"]} == {
        ("unlock", "(locked ?d)"),
        ("unlock", "(not (locked ?d))"),
    }
    assert "absent but open" in out


@pytest.mark.parametrize(("flags", "as_bits"), [([], True), (["--classic"], False)])
def test_an_outside_solvers_model_reads_back_as_the_optimal_domain(run, walks, flags, as_bits):
    assert run("encode", walks, "--signature", DOMAIN, "--encoding", "causal", "-o", "t.wcnf", *flags).status == 0
    with RC2(WCNF(from_file="t.wcnf")) as solver:
        model, cost = solver.compute(), solver.cost
    values = "".join("01"[value > 0] for value in model) if as_bits else " ".join(map(str, model))
    Path("model").write_text(f"c a solver\no {cost}\ns OPTIMUM FOUND\nv {values}\n")
    assert (
        run("verify", "model", walks, "--map", "t.map.json", "--optimal", "-o", "d.pddl", "--json", "r.json").status
        == 0
    )
    mapping = result("t.map.json")
    assert result()["cost"] == pytest.approx((cost + mapping["offset"]) / mapping["units_per_cost"], abs=0.001)
    assert result()["verdict"] == "optimal"
    assert run("verify", "d.pddl", walks).status == 0


def test_encode_lists_the_encodings(run):
    assert run("encode", "--list").out == "shared\nunrolled\ncausal\n"


def test_sample_will_not_mix_two_samples(run, walks):
    assert "another sample" in run("sample", DOMAIN, PROBLEM, "-o", walks, "--walks", 2).err


@pytest.mark.parametrize("command", [*COMMANDS, *(f"bench {name}" for name in BENCHES)])
def test_each_help_has_an_example(run, command):
    assert f"amlsi-learn {command} " in run(*command.split(), "--help").out.split("Example:")[1]


def test_version_and_completion(run):
    assert run("--version").out.startswith("amlsi-learn 1.")
    asking = {"_AMLSI_LEARN_COMPLETE": "complete_bash", "COMP_WORDS": "amlsi-learn ver", "COMP_CWORD": "1"}
    assert subprocess.run(AMLSI_LEARN, env=os.environ | asking, capture_output=True, text=True).stdout.split() == [
        "verify"
    ]


def test_help_loads_no_heavy_library():
    listing = subprocess.run(
        [sys.executable, "-X", "importtime", *AMLSI_LEARN[1:], "--help"], capture_output=True, text=True
    )
    assert {line.split()[-1] for line in listing.stderr.splitlines()} & {"typer", "lark", "pysat", "rich.console"} == {
        "typer"
    }


def test_traces_may_come_from_standard_input():
    done = subprocess.run(
        [*AMLSI_LEARN, "learn", "-"], input=(FOLDER / "logs/monday.csv").read_bytes(), capture_output=True
    )
    assert b"(:action withdraw" in done.stdout


def test_hash_seeds_change_no_byte(tmp_path):
    def outputs(seed):
        (folder := tmp_path / seed).mkdir()
        for arguments in (
            ["sample", *files_of("warehouse"), "-o", "w", "--walks", "6", "--observed", "0.5", "--noise", "0.1"],
            ["learn", "w", "-o", "a.pddl", "--report", "a.html", "--automaton", "a.dot"],
            ["learn", FOLDER / "logs", "-o", "b.pddl", "--preset", "paper"],
            ["encode", FOLDER / "logs", "-o", "c.wcnf"],
            ["explore", "--system", "amlsi.examples.library:Library", "--traces", "q", "--budget", "40"],
        ):
            subprocess.run(
                [*AMLSI_LEARN, *arguments],
                cwd=folder,
                env=os.environ | {"PYTHONHASHSEED": seed},
                check=True,
                capture_output=True,
            )
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}

    assert outputs("1") == outputs("2")


@needs_posix
@pytest.mark.parametrize("refiner", ["tabu", "maxsat"])
def test_ctrl_c_writes_the_best_domain_so_far_and_exits_130(tmp_path, refiner):
    (tmp_path / "slow.py").write_text(
        "import time\nfrom amlsi.encodings.shared import Shared\nclass Slow(Shared):\n"
        "    def values(self, history):\n        print(flush=True)\n        time.sleep(60)\n"
    )
    arguments = [
        "learn",
        saved(tmp_path / "t", walks_of("airlock")),
        "--encoding",
        "slow:Slow",
        "--refiner",
        refiner,
        "-o",
        "d.pddl",
    ]
    with subprocess.Popen(
        [*AMLSI_LEARN, *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        err = process.communicate()[1]
    assert (process.returncode, "cut short  interrupted" in err, "Traceback" in err) == (130, True, False)
    assert "(locked ?d)" in (tmp_path / "d.pddl").read_text()


@needs_posix
@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_colour_unless_no_color_is_set(run, monkeypatch, no_color):
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert ("\x1b[" in run("demo").out) == (not no_color)
