"""Plain classes, and a judge that calls them directly."""

import asyncio
import os
import signal
import time
from enum import Enum
from itertools import count, product
from random import Random
from typing import Literal, NewType, get_args, get_type_hints
from uuid import uuid4

from amlsi.formats.pddl.reader import read_domain, read_problem
from amlsi.model.atoms import Action
from amlsi.model.outcomes import operators_of, with_counts_at_zero
from amlsi.model.simulator import Simulator

Car = Literal["c1", "c2", "c3"]
Bay = Literal["north", "south"]
Job = NewType("Job", str)
Order = NewType("Order", int)


def named(name):
    return f"{__name__}:{name}"


def explored(run, name, *options):
    return run("explore", "--system", named(name), "-o", "d.pddl", "--write-problem", "p.pddl", *options)


def predictions(actions):
    """Whether d.pddl accepts each action in turn, from the start in p.pddl."""
    domain = read_domain("d.pddl")
    problem, operators = read_problem("p.pddl", domain.signature), operators_of(domain.signature)
    simulator = Simulator(domain, problem.objects)
    state = with_counts_at_zero(problem.init, domain.signature, problem.objects)
    for name, *arguments in actions:
        steps = {own: Action(own.operator, tuple(map(str, arguments))) for own in operators[name]}
        ways = [own for own, step in steps.items() if simulator.allows(step, state)]
        state = simulator.apply(steps[ways[0]], state) if ways else state
        yield any(own.ok for own in ways)


def menu_of(system):
    methods = [name for name in dir(system) if name[0] != "_" and name != "state" and callable(getattr(system, name))]
    hints = {name: get_type_hints(getattr(system, name)) for name in methods}
    kinds = {name: [get_args(hint) for key, hint in own.items() if key != "return"] for name, own in hints.items()}
    return [(name, *arguments) for name in methods for arguments in product(*kinds[name])]


def accepts(instance, name, *arguments):
    try:
        return getattr(instance, name)(*arguments) is not False
    except (KeyError, ValueError):
        return False


def wrong_outcomes(system):
    """Of 1,000 random attempts."""
    random, wrong = Random(0), 0
    for _ in range(25):
        instance, actions = system(), random.choices(menu_of(system), k=40)
        wrong += sum(said != accepts(instance, *own) for said, own in zip(predictions(actions), actions, strict=True))
    return wrong


class Garage:
    def __init__(self):
        self.cars = {}

    def park(self, car: Car, bay: Bay):
        if car in self.cars or any(other["bay"] == bay for other in self.cars.values()):
            raise ValueError("no room")
        self.cars[car] = {"bay": bay, "paint": "dry"}

    def spray(self, car: Car):
        self.cars[car]["paint"] = "wet"

    def wait(self):
        for car in self.cars.values():
            car["paint"] = "dry"

    def leave(self, car: Car):
        if self.cars[car]["paint"] == "wet":
            return False
        del self.cars[car]
        return True

    def state(self):
        return {"cars": self.cars}


class Careless(Garage):
    def leave(self, car: Car):
        del self.cars[car]


class Clocked(Garage):
    requests = count()

    def state(self):
        return {"cars": self.cars, "now": time.time(), "request": next(self.requests), "etag": uuid4().hex}


class Mistyped(Garage):
    def spray(self, car: Car):
        self.carz[car]["paint"] = "wet"

    def close(self):
        raise OSError("stuck")


class Killed(Garage):
    """Its process dies at the hundredth call of `spray`."""

    calls = count(1)

    def spray(self, car: Car):
        if next(self.calls) == 100 and "FRAGILE" in os.environ:
            os.kill(os.getpid(), signal.SIGKILL)
        super().spray(car)


class Tower:
    """Its alarm, and the key for that, show only on the top floor."""

    floors = ("ground", "first", "second", "third", "fourth", "fifth", "top")

    def __init__(self):
        self.height, self.more = 0, {}

    def climb(self):
        if self.height == 6:
            return False
        self.height += 1
        return True

    def slide(self):
        self.height = 0

    def ring(self):
        if self.height < 6:
            return False
        self.more = {"alarm": "ringing"}
        return True

    def silence(self):
        del self.more["alarm"]

    def state(self):
        return {"floor": self.floors[self.height], **self.more}


class Accounts:
    """It treats one object unlike the others."""

    def __init__(self):
        self.users = set()

    def add(self, user: Literal["root", "u1", "u2"]):
        self.users.add(user)

    def remove(self, user: Literal["root", "u1", "u2"]):
        if user == "root":
            raise ValueError(user)
        self.users.remove(user)

    def state(self):
        return {"users": self.users}


class Pipes:
    def __init__(self):
        self.pipes = set()

    def join(self, source: Bay, target: Bay):
        if source == target:
            return False
        self.pipes.add((source, target))
        return True

    def cut(self, source: Bay, target: Bay):
        self.pipes.remove((source, target))

    def state(self):
        return {"pipes": self.pipes}


class Answer(Enum):
    OPENED = 1
    WAS_OPEN = 2


class Door:
    """It shows nothing."""

    def __init__(self):
        self.is_open = False

    def push(self) -> Answer:
        was_open, self.is_open = self.is_open, True
        return Answer.WAS_OPEN if was_open else Answer.OPENED

    def pull(self):
        was_open, self.is_open = self.is_open, False
        return was_open


class Jobs:
    def __init__(self):
        self.jobs = {}

    def submit(self) -> Job:
        job = Job(str(uuid4()))
        self.jobs[job] = "queued"
        return job

    def finish(self, job: Job):
        if self.jobs[job] != "queued":
            raise ValueError(job)
        self.jobs[job] = "done"

    def purge(self, job: Job):
        if self.jobs[job] != "done":
            raise ValueError(job)
        del self.jobs[job]

    def state(self):
        return {"jobs": [{"url": f"/jobs/{job}", "id": job, "status": status} for job, status in self.jobs.items()]}


class Orders:
    """The same with coroutines, and with numbers for ids, which go on after a reset."""

    numbers = count(7)

    def __init__(self):
        self.orders, self.lock = {}, asyncio.Lock()

    async def submit(self) -> Order:
        async with self.lock:
            self.orders[number := next(self.numbers)] = "queued"
        return Order(number)

    async def finish(self, order: Order):
        await asyncio.sleep(0)
        if self.orders[order] != "queued":
            raise ValueError(order)
        self.orders[order] = "done"

    async def purge(self, order: Order):
        if self.orders[order] != "done":
            raise ValueError(order)
        del self.orders[order]

    async def state(self):
        return {"orders": [{"id": number, "status": status} for number, status in self.orders.items()]}


class Pool:
    """At most two at a time."""

    def __init__(self):
        self.jobs = set()

    def submit(self) -> Job:
        if len(self.jobs) == 2:
            raise ValueError("full")
        self.jobs.add(job := Job(str(uuid4())))
        return job

    def purge(self, job: Job):
        self.jobs.remove(job)

    def state(self):
        return {"jobs": self.jobs}
