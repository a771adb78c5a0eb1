"""The entry point: it gathers the commands, and turns errors into messages and exit statuses."""

import gc
import io
import os
import signal
import sys
from collections.abc import Collection
from importlib import import_module
from typing import Annotated

import typer

from amlsi.cli import terminal
from amlsi.cli.groups import Quiet, with_groups
from amlsi.errors import INTERRUPTED, AmlsiError, InputError, InternalError, NoDomainError, within_memory

_COMMANDS = {
    "demo": "cli.demo",
    "sample": "cli.sample",
    "learn": "cli.learn",
    "explore": "cli.explore",
    "verify": "cli.verify",
    "explain": "cli.explain",
    "plan": "cli.plan",
    "reach": "cli.explore",
    "encode": "cli.encode",
    "evaluate": "cli.evaluate",
    "bench": "bench.commands",
}
"""Each with its module."""


def _app(commands: Collection[str]) -> typer.Typer:
    app = typer.Typer(
        help="Learn PDDL domains from black-box systems and their logs.\n\n\b\nStart with:\n  amlsi-learn demo",
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_common)
    for name in commands:
        module = import_module(f"amlsi.{_COMMANDS[name]}")
        if name == "bench":
            app.add_typer(module.app, name=name)
        else:
            app.command()(with_groups(getattr(module, name)))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"amlsi-learn {version('amlsi')}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    pass


def main() -> None:
    # A run builds millions of small objects and almost no cycles, so frequent collections only cost time.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and threads only slow them down
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        with within_memory():
            # Start-up is much of a small run, so a command that is named first is the only one to be set up.
            _app(_COMMANDS.keys() & sys.argv[1:2] or _COMMANDS)(prog_name="amlsi-learn")
    except AmlsiError as error:
        terminal.show_error(error)
        sys.exit(1 if isinstance(error, NoDomainError | InternalError) else 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        terminal.show_error(InputError(f"{error.filename or 'the system says'}: {error.strerror}"))
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()  # spares the interpreter a last sweep through all of them
