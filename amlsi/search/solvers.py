"""python-sat's solvers, made stoppable."""

import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

import pysolvers
from pysat.solvers import Solver, SolverNames

from amlsi.errors import InputError, suggestion
from amlsi.problem.clauses.formula import Lit
from amlsi.watch import Watch

_SLICE = 2_000
"""Conflicts between two glances at the clock. Counting conflicts, unlike a timer, keeps runs repeatable."""


def solver_names() -> dict[str, tuple[str, ...]]:
    """The solvers, each with all the names that python-sat takes for it."""
    known = {name: aliases for name, aliases in vars(SolverNames).items() if not name.startswith("_")}
    return {name if name in aliases else aliases[-1]: aliases for name, aliases in known.items()}


@cache
def takes_budgets(name: str) -> bool:
    """Whether a solver can be stopped midway. Raises InputError if it cannot serve as an oracle at all."""
    names = solver_names()
    if not any(name in aliases for aliases in names.values()):
        raise InputError(f'unknown solver "{name}"{suggestion(name, names)}')
    try:
        if name in SolverNames.cryptosat:
            import_module("pycryptosat")  # without it, python-sat prints a traceback from a destructor
        with warnings.catch_warnings(action="error"), Solver(name=name, bootstrap_with=[[1, 2]]) as solver:
            if solver.solve(assumptions=[-1, -2]) or not solver.get_core():
                raise NotImplementedError
            try:
                solver.conf_budget(_SLICE)
                solver.solve_limited()
            except NotImplementedError:
                return False
    except (NotImplementedError, AssertionError, ImportError, Warning):
        cause = f'solver "{name}" is not installed, or cannot solve under assumptions and give cores; try minisat22'
        raise InputError(cause) from None
    return True


def solve(solver: Any, name: str, assumptions: Sequence[Lit], watch: Watch) -> bool:
    """Raises OutOfTimeError at the watch's limit, and KeyboardInterrupt on Ctrl-C."""
    with keyboard_interrupts():
        while True:
            watch.check()
            if not takes_budgets(name):
                return bool(solver.solve(assumptions=assumptions))
            solver.conf_budget(_SLICE)
            # With `expect_interrupt`, python-sat leaves Python's signal handler in place.
            watch.wake_solver = partial(_interrupt, solver)
            try:
                answer = solver.solve_limited(assumptions=assumptions, expect_interrupt=True)
            finally:
                watch.wake_solver = None
            if answer is not None:
                return bool(answer)


def _interrupt(solver: Any) -> None:
    with suppress(NotImplementedError):  # CaDiCaL cannot, and returns at the end of its slice
        solver.interrupt()


@contextmanager
def keyboard_interrupts() -> Iterator[None]:
    """Some solver calls take over Ctrl-C, raise an error of their own, and leave the signal blocked. Undo that."""
    try:
        yield
    except pysolvers.error:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT) or signal.default_int_handler)
            if hasattr(signal, "pthread_sigmask"):
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        raise KeyboardInterrupt from None


def padded(model: list[Lit] | None, variables: int) -> list[Lit]:
    """Solvers leave out the last variables if no clause has them."""
    known = model or []
    return known if len(known) >= variables else known + [-number for number in range(len(known) + 1, variables + 1)]
