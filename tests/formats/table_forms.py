"""One log of a small random system, in the many forms in which people and programs export it.

`choose` picks each part of a form from its options. The first ones are the plainest.
"""

import csv
import gzip
import io
import json
from datetime import datetime, timedelta
from itertools import groupby
from random import Random
from typing import NamedTuple

import openpyxl

LAMPS, ROOMS = ["a", "b", "c"], ["hall", "den", "na"]
ATOMS = [("power",), *(("lit", x) for x in LAMPS), *(("at", x) for x in ROOMS)]
START = datetime(2023, 12, 31, 22, 40)


class Step(NamedTuple):
    """A state is its true atoms, and the water in the tank."""

    action: tuple
    ok: bool
    before: tuple
    after: tuple


def random_log(random, steps=40):
    """Four walks with three lamps, a robot in three rooms, and a tank."""
    needs_power, spends_power = random.random() < 0.5, random.random() < 0.5
    walks = []
    for _ in range(4):
        atoms = {("at", random.choice(ROOMS)), *(("lit", x) for x in LAMPS if random.random() < 0.5)}
        water, walk = random.randrange(1_200, 1_300), []
        for _ in range(steps):
            lamp, (here, there), power = random.choice(LAMPS), random.sample(ROOMS, 2), ("power",)
            lit, spent = ("lit", lamp), {power} if spends_power else set()
            action, ok, adds, deletes, poured = random.choice(
                [
                    (("on", lamp), lit not in atoms and (power in atoms or not needs_power), {lit}, set(), 0),
                    (("off", lamp), lit in atoms, set(), {lit}, 0),
                    (("go", here, there), ("at", here) in atoms, {("at", there)}, {("at", here), *spent}, 0),
                    (("plug",), power not in atoms, {power}, set(), 5),
                    (("pull",), power in atoms, set(), {power}, -3),
                ]
            )
            after = (atoms - deletes | adds, water + poured) if ok else (atoms, water)
            walk.append(Step(action, ok, (atoms, water), after))
            atoms, water = after
        walks.append(walk)
    return walks


def _with_zone(when):
    is_summer = when < START + timedelta(minutes=100)
    return f"{when + timedelta(hours=2 if is_summer else 1):%Y-%m-%d %H:%M} {'CEST' if is_summer else 'CET'}"


TIMES = [
    None,
    *(
        (lambda when, pattern=pattern: when.strftime(pattern))
        for pattern in (
            *("%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", "%H:%M:%S"),
            *("%b %d %H:%M:%S", "%y/%m/%d %H:%M", "%a %d/%m/%Y %H:%M", "%a %H:%M", "%d-%m-%Y:%H.%M"),
        )
    ),
    _with_zone,
    lambda when: str((when - START) * 20),
    lambda when: int((when - datetime(1970, 1, 1)).total_seconds()),
]
OUTCOMES = [
    *(("ok", 1, 0), ("status", "ok", "error"), ("Failed", 0, 1), ("exit code", 0, 2), ("status", 0, 1)),
    *(("failed", "", "x"), ("error", "", "unknown"), ("result", "success=true", "success=false")),
    *(("result", "done", "completed with errors"), ("response", "200 OK", "409 Conflict"), ("how", "fine", "stuck")),
    ("result", "OK (12 ms)", "error: not now"),
]
AMOUNTS = [None, "{}", "{} kg", "{}%", "$ {:,.2f}", "{:.2f} EUR", "150000{}"]
IDLE = {
    "site": lambda random, number, action: "north",
    "version": lambda random, number, action: 7,
    "due date": lambda random, number, action: f"{START + timedelta(days=random.randrange(30)):%Y-%m-%d}",
    "Frist": lambda random, number, action: f"{START + timedelta(days=random.randrange(30)):%d.%m.%Y}",
    "clerk": lambda random, number, action: random.choice(["ann", "bo", "cy"]),
    "service": lambda random, number, action: "lights" if action[1:] else "mains",
    "desk": lambda random, number, action: ["left", "right"][number % 2],
    "bytes sent": lambda random, number, action: 1_200_000_000 + 900 * number + random.randrange(900),
    "took": lambda random, number, action: f"{random.randrange(400)} ms",
}


def records(walks, choose):
    """The rows of the log, and whether they show the tank."""
    walk_key = choose(["walk", "Case ID", "session", "run", "Batch"])
    action_key = choose(["action", "Activity", "event", "command"])
    outcome, yes, no = choose(OUTCOMES)
    moment, joint = choose(["before", "after", "both", "start and complete"]), choose([" ", "_", "list"])
    arguments, named = choose([None, ["arg1", "arg2"], ["what", "to"]]), choose([False, True])
    clock, amount = choose(TIMES), choose(AMOUNTS)
    idle, random = [heading for heading in IDLE if choose([False, False, True])], Random(0)

    def cells(state, prefix=""):
        atoms, water = state
        tank = {prefix + "water": amount.format(water)} if amount else {}
        if joint == "list":
            return {prefix + "state": " ".join(f"({' '.join(atom)})" for atom in sorted(atoms))} | tank
        plain = {prefix + joint.join(atom): int(atom in atoms) for atom in ATOMS if not (named and atom[0] == "at")}
        return plain | {prefix + atom[0]: atom[1].upper() for atom in atoms if named and atom[0] == "at"} | tank

    rows = []
    for number, steps in enumerate(walks):
        for index, (action, ok, before, after) in enumerate(steps):
            row = {walk_key: f"w{number}", action_key: action[0] if arguments else " ".join(action)}
            row |= dict(zip(arguments or (), [*map(str.upper, action[1:]), "", ""], strict=False))
            row[outcome] = yes if ok else no
            states = {
                "before": [cells(before)],
                "after": [cells(after)],
                "both": [cells(before) | cells(after, "next_")],
                "start and complete": [{"phase": "start"} | cells(before), {"phase": "complete"} | cells(after)],
            }[moment]
            for part, state in enumerate(states):
                when = START + timedelta(minutes=4 * index + part)
                rows.append(row | state | ({"Timestamp": clock(when)} if clock else {}))
                rows[-1] |= {heading: IDLE[heading](random, len(rows), action) for heading in idle}
    order = choose(["kept", "newest first", "shuffled"]) if clock else "kept"
    return {"kept": rows, "newest first": rows[::-1], "shuffled": random.sample(rows, len(rows))}[order], bool(amount)


def written(folder, rows, choose):
    form, path = choose([",", ";", "\t", "json", "jsonl", "xlsx"]), folder / "log"
    if form == "xlsx":
        _workbook(_lines(rows, choose), choose).save(path)
        return path
    text = io.StringIO()
    if form in ("json", "jsonl"):
        text.write(json.dumps(rows) if form == "json" else "\n".join(map(json.dumps, rows)))
    else:
        csv.writer(text, delimiter=form).writerows(_lines(rows, choose))
    data = text.getvalue().encode()
    path.write_bytes(gzip.compress(data) if choose([False, True]) else data)
    return path


def _lines(rows, choose):
    header, lines = list(rows[0]), [list(row.values()) for row in rows]
    if label := choose([None, "Total", "?"]):
        sums = [sum(cells) if heading.startswith("lit") else "" for heading, *cells in zip(header, *lines, strict=True)]
        lines += [[label.strip("?"), *sums[1:]]] if any(sums) else []
    if "lit a" in header and choose([False, True]):
        groups = ["lit" if heading == "lit a" else "" for heading in header]
        return [groups, [heading.removeprefix("lit ") for heading in header], *lines]
    return [header, *lines]


def _workbook(lines, choose):
    book = openpyxl.Workbook()
    log = book.active
    for line in lines:
        log.append(line)
    if choose([False, True]):
        for column in (1, 2):
            for _, run in groupby(enumerate(lines[2:], 3), lambda item, column=column: item[1][column - 1]):
                rows = [number for number, _ in run]
                log.merge_cells(start_row=rows[0], end_row=rows[-1], start_column=column, end_column=column)
    if choose([False, True]):
        draft = book.create_sheet("Draft")
        draft.sheet_state = "hidden"
        for line in (*lines[:2], *lines[:1:-3]):
            draft.append(line)
    if choose([False, True]):
        summary = book.create_sheet("Summary")
        for line in (["Action", "Times run"], ["on", 12], ["off", 9], ["go", 20]):
            summary.append(line)
    return book
