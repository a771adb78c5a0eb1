"""A script that runs pm4py's inductive miner, in an environment of its own. It imports nothing of ours.

Usage: python miner_driver.py RESULT.json LOG [CASES.json]
The result has the seconds without the import, and for each of the cases whether the model replays it.
"""

import json
import sys
import time

_NOISE = 0.2


def _main(result: str, log: str, cases: str | None = None) -> None:
    import pandas
    import pm4py
    from pm4py.objects.log.obj import Event, EventLog, Trace

    started = time.perf_counter()
    if ".xes" in log:
        table = pm4py.read_xes(log)
    else:
        table = pandas.read_csv(log, dtype={"case:concept:name": str, "concept:name": str})
    if "time:timestamp" in table:
        table["time:timestamp"] = pandas.to_datetime(table["time:timestamp"], utc=True, format="ISO8601")
    else:
        table["time:timestamp"] = pandas.to_datetime(range(len(table)), unit="s")
    model = pm4py.discover_petri_net_inductive(table, noise_threshold=_NOISE)
    seconds, accepted = time.perf_counter() - started, []
    if cases:
        with open(cases, encoding="utf-8") as file:
            tested = EventLog([Trace([Event({"concept:name": name}) for name in case]) for case in json.load(file)])
        accepted = [
            replay["trace_is_fit"] for replay in pm4py.conformance_diagnostics_token_based_replay(tested, *model)
        ]
    with open(result, "w", encoding="utf-8") as file:
        json.dump({"seconds": seconds, "accepted": accepted}, file)


if __name__ == "__main__":
    del sys.path[0]  # the modules beside this script must not hide pm4py's own
    _main(*sys.argv[1:])
