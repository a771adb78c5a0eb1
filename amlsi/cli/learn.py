"""`amlsi-learn learn`."""

from amlsi.cli import options as o
from amlsi.cli import terminal


def learn(
    traces: o.Traces,
    signature: o.SignatureFile = None,
    output: o.Output = None,
    closed_world: o.ClosedWorld = False,
    tolerant: o.Tolerant = False,
    verify: o.Verify = False,
    report: o.Report = None,
    json: o.Json = None,
    automaton: o.AutomatonFile = None,
    preset: o.Preset = "default",
    refiner: o.Refiner = "tabu",
    encoding: o.Encoding = "shared",
    objective: o.Objective = None,
    solver: o.Solver = None,
    assume_noise: o.AssumeNoise = None,
    seed: o.Seed = 0,
    time_limit: o.TimeLimit = None,
    quiet: o.Quiet = False,
) -> None:
    """Learn a PDDL domain from traces or logs.

    \b
    Example:
      amlsi-learn learn logs/ -o domain.pddl --verify --report report.html
    """
    from amlsi.cli.delivery import Outputs, check_outputs, deliver, finish
    from amlsi.jobs import learn_job
    from amlsi.learning.options import Options
    from amlsi.watch import Watch

    options = Options.among(locals())
    outputs = Outputs(output, json, report, automaton)
    check_outputs(outputs, [signature, *traces])
    with terminal.progress() as progress:
        outcome = learn_job(traces, signature, options, Watch(time_limit, progress), terminal.warn)
    deliver(outcome, options, outputs)
    finish(outcome)
