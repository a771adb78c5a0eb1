"""Python's bounded queues and futures, as black boxes.

amlsi-learn explore --system amlsi.examples.concurrency:Queues
amlsi-learn explore --system amlsi.examples.concurrency:Futures
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, InvalidStateError
from queue import Empty, Full, Queue
from types import MappingProxyType

from amlsi.systems import Action, Atom, Observation


class Queues:
    exact = True
    signature = """
    (define (domain queues)
      (:types queue)
      (:functions (size ?q - queue) (maxsize ?q - queue) (unfinished ?q - queue))
      (:action put :parameters (?q - queue))
      (:action get :parameters (?q - queue))
      (:action task-done :parameters (?q - queue)))
    """

    def __init__(self, sizes: Mapping[str, int] = MappingProxyType({"inbox": 2, "outbox": 5})) -> None:
        self.objects = dict.fromkeys(sizes, "queue")
        self._sizes = sizes

    def reset(self) -> None:
        self._queues = {name: Queue[str](size) for name, size in self._sizes.items()}

    def attempt(self, action: Action) -> bool:
        queue = self._queues[action.arguments[0]]
        calls = {"put": lambda: queue.put_nowait("job"), "get": queue.get_nowait, "task-done": queue.task_done}
        try:
            calls[action.name]()
        except (Full, Empty, ValueError):
            return False
        return True

    def observe(self) -> Observation:
        values = {
            Atom(function, (name,)): value
            for name, queue in self._queues.items()
            for function, value in (
                ("size", queue.qsize()),
                ("maxsize", queue.maxsize),
                ("unfinished", queue.unfinished_tasks),
            )
        }
        return Observation(complete=True, values=values)


class Futures:
    """`start` is what an executor calls before it runs the job. It says no if the future was cancelled."""

    exact = True
    signature = """
    (define (domain futures)
      (:types future)
      (:predicates (running ?f - future) (cancelled ?f - future) (done ?f - future))
      (:action start :parameters (?f - future))
      (:action cancel :parameters (?f - future))
      (:action set-result :parameters (?f - future)))
    """

    def __init__(self, names: Sequence[str] = ("first", "second")) -> None:
        self.objects = dict.fromkeys(names, "future")
        logging.getLogger("concurrent.futures").addHandler(logging.NullHandler())  # it logs each refused start

    def reset(self) -> None:
        self._futures = {name: Future[int]() for name in self.objects}

    def attempt(self, action: Action) -> bool:
        future = self._futures[action.arguments[0]]
        calls: dict[str, Callable[[], object]] = {
            "start": future.set_running_or_notify_cancel,
            "cancel": future.cancel,
            "set-result": lambda: future.set_result(1),
        }
        try:
            return calls[action.name]() is not False
        except (InvalidStateError, RuntimeError):
            return False

    def observe(self) -> Observation:
        flags = ("running", "cancelled", "done")
        true = (
            Atom(flag, (name,)) for name, future in self._futures.items() for flag in flags if getattr(future, flag)()
        )
        return Observation(frozenset(true), complete=True)
