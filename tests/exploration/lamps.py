"""A black box of three lamps over JSON Lines. Arguments: how to misbehave, and at which query."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

SIGNATURE = """(define (domain lamps) (:types lamp) (:predicates (lit ?l - lamp))
  (:action TurnOn :parameters (?l - lamp)) (:action TurnOff :parameters (?l - lamp)))"""
fault, when = sys.argv[1], int(sys.argv[2])
child = (
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], stdout=subprocess.DEVNULL)
    if fault == "hang"
    else None
)
Path("pids").write_text(f"{os.getpid()} {child.pid if child else ''}")
lit, queries = set(), 0
for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "describe":
        reply = {"signature": SIGNATURE, "objects": dict.fromkeys("ABC", "lamp")}
    elif request["op"] == "reset":
        lit.clear()
        reply = {"true": [], "exact": True}
    else:
        queries += 1
        with open("received", "a") as log:
            print(line, end="", file=log)
        name, lamp = request["action"]
        ok = (lamp in lit) == {"TurnOn": False, "TurnOff": True}[name] and not (fault == "moody" and queries >= when)
        lit ^= {lamp} if ok else set()
        reply = {"ok": True, "true": [["lit", name] for name in lit], "complete": True} if ok else {"ok": False}
        if queries == when:
            if fault == "die":
                sys.exit(3)
            if fault == "kill":
                os.kill(os.getppid(), 9)
            time.sleep(60 if fault == "hang" else 0)
            reply = {"rubbish": "\x1b[31mOops", "stranger": {"ok": True, "true": [["hot", "A"]]}}.get(fault, reply)
    print(reply if isinstance(reply, str) else json.dumps(reply), flush=True)
