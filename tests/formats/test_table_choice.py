"""The measure of a reading, and what is chosen, asked and suspected on the strength of it."""

import math
import shlex
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import amlsi
from amlsi.errors import InputError
from amlsi.formats.traces.tables.measure import nats
from tests.formats.test_tables import SWITCHES, effects, learned
from tests.support import traces_of


def lamps(header, row, steps=120, noise=0.0, key=None):
    """A table of three lamps. `row` makes the first cells from a step's number, action and outcome."""
    random, lit, lines = Random(0), dict.fromkeys("abc", False), []
    for number in range(steps):
        action, lamp = random.choice(["on", "off"]), random.choice("abc")
        ok = lit[lamp] == (action == "off")
        seen = [int(value != (random.random() < noise)) for value in lit.values()]
        lines.append(",".join(map(str, [row(number, f"{action} {lamp}", ok), *seen])))
        lit[lamp] ^= ok
    return "\n".join([f"{header},lit a,lit b,lit c", *(key(lines) if key else lines)])


def attempts(text):
    return [str(attempt) for trace in traces_of(text) for attempt in trace.attempts()]


def plain(steps=120):
    return attempts(lamps("action,ok", lambda _, action, ok: f"{action},{int(ok)}", steps))


@given(st.lists(st.integers(0, 2), min_size=1, max_size=12))
def test_the_nats_are_at_most_those_of_guessing_symbol_by_symbol_and_at_least_the_entropy(symbols):
    counts = [symbols.count(symbol) for symbol in set(symbols)]
    one_by_one = -sum(math.log((symbols[:n].count(s) + 0.5 / 3) / (n + 0.5)) for n, s in enumerate(symbols))
    entropy = -sum(count * math.log(count / len(symbols)) for count in counts)
    assert entropy <= nats.of_symbols(counts, 3) <= one_by_one + 1e-9


def test_an_effect_costs_less_than_chance_and_a_refusal_has_none():
    adds = {(False, True): 20, (True, True): 20}
    chance = dict.fromkeys(product((False, True), repeat=2), 10)
    assert 4 * nats.of_names(adds, 2).least < nats.of_names(chance, 2).least
    assert 4 * nats.of_names(adds, 2).least < nats.of_names(adds, 2, is_refusal=True).least


@pytest.mark.parametrize("heading", ["date", "due date", "Frist", "id"])
def test_sound_rows_are_not_sorted_whatever_the_heading(heading):
    days = Random(1).sample(range(1, 1_000), 120)
    cell = str if heading == "id" else lambda day: f"{2000 + day}-03-01"
    assert (
        attempts(lamps(f"{heading},action,ok", lambda n, action, ok: f"{cell(days[n])},{action},{int(ok)}")) == plain()
    )


@pytest.mark.parametrize("heading", ["time", "due date", "Zeit"])
@pytest.mark.parametrize(("steps", "noise"), [(120, 0), (1_500, 0.15)])
def test_shuffled_rows_are_sorted_whatever_the_heading(heading, steps, noise):
    def row(number, action, ok):
        return f"{2000 + number}-03-01,{action},{int(ok)}"

    text = lamps(f"{heading},action,ok", row, steps, noise, lambda lines: Random(0).sample(lines, steps))
    assert attempts(text) == plain(steps)


def test_a_falling_number_may_be_the_time_and_the_option_settles_it(tmp_path):
    text = lamps("wann,action,ok", lambda n, action, ok: f"{1_700_000_000 + n * n},{action},{int(ok)}", key=reversed)
    with pytest.raises(InputError, match="could be the time, with the newest row first; pass --column time=wann"):
        learned(tmp_path, text)
    assert effects(learned(tmp_path, text, column=["time=wann"])) == SWITCHES


@pytest.mark.parametrize(("yes", "no"), [("fine", "stuck, again"), ("passed", "passed over"), ("ja", "nein")])
def test_the_option_that_a_question_names_can_be_pasted(tmp_path, yes, no):
    text = lamps("action,how it went", lambda _, action, ok: f'{action},"{yes if ok else no}"')
    with pytest.raises(InputError, match="could be the outcome") as asked:
        learned(tmp_path, text)
    option = shlex.split(str(asked.value).partition("--column ")[2].rpartition(", or give")[0])
    result = learned(tmp_path, text, column=option)
    assert (effects(result), result.data["rejected"][0]) == (SWITCHES, sum("refused" in line for line in plain()))


def test_merged_actions_in_a_text_file_are_filled_in():
    def merged(lines):
        return [
            line[line.index(",") :] if line[:3] == last[:3] else line
            for last, line in zip(["", *lines], lines, strict=False)
        ]

    assert (
        attempts(lamps("action,lamp,ok", lambda _, action, ok: f"{action.replace(' ', ',')},{int(ok)}", key=merged))
        == plain()
    )


def test_an_action_may_end_in_a_failure_in_place_of_a_completion():
    text = "action,status,lit a\n" + "on a,started,0\non a,completed,1\non a,started,1\non a,failed,1\n"
    assert attempts(text) == ["(on a) succeeds", "(on a) is refused"]


def test_an_action_that_is_called_total_stays():
    assert attempts("action,open\nscan,0\ntotal,1\nscan,0\ntotal,1\n") == ["(scan) succeeds", "(total) succeeds"] * 2


def test_an_action_that_is_called_count_stays_in_the_last_row_too():
    assert len(attempts("action,seen a,seen b\ncount a,0,0\nreset,1,0\ncount b,0,0\n")) == 3


def test_a_status_that_is_empty_at_first_is_set_by_the_first_action(tmp_path):
    rows = "".join(f"{n},register,\n{n},approve,waiting\n{n},archive,approved\n{n},,done\n" for n in range(6))
    assert effects(learned(tmp_path, f"case,action,status\n{rows}"))["register"] == ({"(status waiting)"}, set())


def test_a_domain_that_needs_another_start_is_not_held_to_the_one_filled_in(tmp_path):
    (tmp_path / "log.csv").write_text(
        "case,action,status\n" + "".join(f"{n},pay,paid\n{n},undo,open\n" for n in range(6))
    )
    (tmp_path / "domain.pddl").write_text("""(define (domain d) (:constants open paid) (:predicates (status ?s))
      (:action pay :precondition (status open) :effect (and (status paid) (not (status open))))
      (:action undo :precondition (status paid) :effect (and (status open) (not (status paid)))))""")
    result = amlsi.verify(tmp_path / "domain.pddl", tmp_path / "log.csv", state="after")
    assert (result.data["verdict"] in ("consistent", "optimal"), result.data["unexplained"]) == (True, [])


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--state", "after"], "with --state before"),
        (["--column", "time=due"], "in the file's own order"),
        (["--column", "failed=ok"], 'the cells of "ok" mean the opposite'),
        (["--column", "walk=clerk"], "as one walk"),
        (["--column", "state=clerk"], "pass --column ignore=clerk"),
    ],
)
def test_what_the_user_says_wins_and_a_poor_domain_then_first_points_to_it(run, tmp_path, options, advice):
    random = Random(2)

    def row(_, action, ok):
        return f"{random.randrange(2000, 2900)}-03-01,{random.choice(['ann', 'bo', 'cy'])},{action},{int(ok)}"

    (tmp_path / "log.csv").write_text(lamps("due,clerk,action,ok", row))
    told = run("learn", "log.csv", *options).err.splitlines()
    (first,) = [number for number, line in enumerate(told) if "may have been misread" in line]
    assert advice in told[first]
    assert not any("noise" in line for line in told[:first])
    assert "misread" not in run("learn", "log.csv").err


def test_noise_alone_brings_no_second_thought(tmp_path):
    result = learned(tmp_path, lamps("action,ok", lambda _, action, ok: f"{action},{int(ok)}", 400, 0.15))
    assert (effects(result), [notice for notice in result.notices if "misread" in notice]) == (SWITCHES, [])


def tickets(name):
    """Four at a time. Each action sets one status, so only what it needs shows which rows belong together."""
    random, stages, rows = Random(0), dict.fromkeys(range(4), ""), []
    moves = {"": ["open,new"], "new": ["assign,assigned"], "assigned": ["resolve,resolved"]}
    for _ in range(200):
        ticket = random.choice(sorted(stages))
        move = random.choice(moves.get(stages[ticket], ["close,closed", "reopen,new"]))
        rows.append(f"{name.format(100 + ticket)},{move}")
        stages[ticket] = move.partition(",")[2]
        if stages[ticket] == "closed":
            stages[max(stages) + 1] = ""
            del stages[ticket]
    return "\n".join(["ticket,activity,status", *rows])


@pytest.mark.parametrize("name", ["T-{}", "{}"])
def test_cases_are_told_apart_by_what_their_actions_need(tmp_path, name):
    assert effects(learned(tmp_path, tickets(name)))["resolve"] == ({"(status resolved)"}, {"(status assigned)"})


def test_a_wrong_moment_is_suspected_though_the_statuses_go_round(tmp_path):
    assert "better with --state after" in learned(tmp_path, tickets("T-{}"), state="before").notices[0]


def test_a_message_beside_each_refusal_is_asked_about(tmp_path):
    text = lamps("action,message", lambda n, action, ok: f"{action},{'' if ok else f'lamp {n} would not'}")
    with pytest.raises(InputError, match="wherever it is filled; pass --column failed=message"):
        learned(tmp_path, text)


def test_a_number_that_changes_once_by_chance_is_no_state(tmp_path):
    text = lamps("version,action,ok", lambda n, action, ok: f"{1.2 if n < 50 else 1.3},{action},{int(ok)}")
    assert "version" not in learned(tmp_path, text).pddl


def test_a_start_row_needs_no_outcome_and_a_footer_is_no_action():
    rows = "on a,start,,0\non a,complete,ok,1\non a,start,,1\non a,complete,failed,1\n(4 rows)\n"
    assert attempts(f"action,phase,result,lit a\n{rows}") == ["(on a) succeeds", "(on a) is refused"]


def test_a_name_that_is_shown_only_when_it_changes_is_state():
    random, place, rows = Random(0), "hall", ["action,ok,lit,at"]
    for _ in range(80):
        here, there = random.sample(["hall", "den", "yard"], 2)
        rows.append(f"go {here} {there},{int(here == place)},1,{there if here == place else ''}")
        place = there if here == place else place
    assert {atom.predicate for atom in traces_of("\n".join(rows))[0].atoms()} == {"lit", "at"}


def test_a_row_with_both_states_needs_no_moment_even_if_one_is_said(tmp_path):
    text = "action,lit a,next_lit a\n" + "on a,0,1\noff a,1,0\n" * 3
    assert effects(learned(tmp_path, text, state="after")) == SWITCHES


def test_walks_that_the_user_names_are_not_cut_further(run, tmp_path):
    rows = "".join(f"x,{batch},on a,0\nx,{batch},off a,1\nx,{batch},on a,0\n" for batch in "pqrstu")
    (tmp_path / "log.csv").write_text(f"site,batch,action,lit a\n{rows}")
    assert '6 walks by "batch"' in run("learn", "log.csv").err
    assert '1 walk by "site"' in run("learn", "log.csv", "--column", "walk=site").err


def test_a_moment_that_a_short_log_does_not_show_is_warned_of(tmp_path):
    notices = learned(tmp_path, "action,door\nopen,shut\nclose,ajar\nopen,shut\n").notices
    assert any("before is assumed" in notice for notice in notices)
