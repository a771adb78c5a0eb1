"""`amlsi-learn learn`."""

from amlsi.cli import options as o
from amlsi.cli import terminal

_LOG_EVERY = 10
"""In seconds. Where there is no terminal, a long run still says what it is doing."""


def learn(
    *, traces: o.Traces, signature: o.SignatureFile = None, outputs: o.OutputFiles, options: o.LearnOptions
) -> None:
    """Learn a PDDL domain from traces or logs.

    \b
    Example:
      amlsi-learn learn logs/ -o domain.pddl --verify --report report.html
    """
    from amlsi.cli.delivery import check_outputs, deliver, finish
    from amlsi.jobs.logs import learn_job
    from amlsi.watch import Watch

    check_outputs(outputs, [signature, options.known_file, *traces])
    with terminal.progress(log_every=_LOG_EVERY) as progress:
        job = learn_job(traces, signature, options, Watch(options.time_limit, progress), terminal.warn)
    deliver(job, options, outputs)
    finish(job)
