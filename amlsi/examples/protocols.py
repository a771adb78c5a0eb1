"""A cash machine, Python's re-entrant lock and SQLite's transactions. Each hides what decides its answers.

amlsi-learn explore --system amlsi.examples.protocols:CashMachine
amlsi-learn explore --system amlsi.examples.protocols:ReentrantLock
amlsi-learn explore --system amlsi.examples.protocols:Transactions
"""

import sqlite3
from collections.abc import Mapping, Sequence
from threading import RLock
from types import MappingProxyType

from amlsi.systems import Action, Atom, Observation, Reply


class Teller:
    """The machine itself. It keeps the card at the third wrong PIN in a row, even if the card was out in between."""

    def __init__(self) -> None:
        self.card, self.is_trusted, self.misses = "out", False, 0

    def insert(self) -> Reply:
        if self.card != "out":
            return Reply(False)
        self.card = "in"
        return Reply(True)

    def enter(self, pin: int) -> Reply:
        if self.card != "in" or self.is_trusted:
            return Reply(False)
        if pin == 1234:
            self.is_trusted, self.misses = True, 0
            return Reply(True)
        self.misses += 1
        self.card = "kept" if self.misses == 3 else "in"
        return Reply(False, "card kept" if self.card == "kept" else "try again")

    def withdraw(self) -> Reply:
        return Reply(self.is_trusted)

    def eject(self) -> Reply:
        if self.card != "in":
            return Reply(False)
        self.card, self.is_trusted = "out", False
        return Reply(True)


class CashMachine:
    objects: Mapping[str, str] = MappingProxyType({})
    signature = """(define (domain teller)
      (:action insert) (:action right-pin) (:action wrong-pin) (:action withdraw) (:action eject))"""

    def reset(self) -> None:
        self._teller = Teller()

    def attempt(self, action: Action) -> Reply:
        if pin := {"right-pin": 1234, "wrong-pin": 1111}.get(action.name):
            return self._teller.enter(pin)
        reply: Reply = getattr(self._teller, action.name)()
        return reply

    def observe(self) -> Observation:
        return Observation()


class ReentrantLock:
    """It shows whether it is held, but not how often."""

    exact = True
    objects: Mapping[str, str] = MappingProxyType({})
    signature = "(define (domain lock) (:predicates (held)) (:action acquire) (:action release))"

    def reset(self) -> None:
        self._lock = RLock()

    def attempt(self, action: Action) -> bool:
        try:
            getattr(self._lock, action.name)()
        except RuntimeError:
            return False
        return True

    def observe(self) -> Observation:
        return Observation(frozenset([] if "unlocked" in repr(self._lock) else [Atom("held")]), complete=True)


class Transactions:
    """The rows are visible, but not whether a transaction is open, nor what a rollback would bring back."""

    exact = True
    signature = """(define (domain transactions) (:types row) (:predicates (stored ?r - row))
      (:action begin) (:action commit) (:action rollback)
      (:action insert :parameters (?r - row)) (:action delete :parameters (?r - row)))"""

    def __init__(self, rows: Sequence[str] = ("r1", "r2", "r3")) -> None:
        self.objects = dict.fromkeys(rows, "row")
        self._database = sqlite3.connect(":memory:")

    def reset(self) -> None:
        self._database.close()
        self._database = sqlite3.connect(":memory:", isolation_level=None)
        self._database.execute("CREATE TABLE items (name PRIMARY KEY)")

    def attempt(self, action: Action) -> bool:
        statements = {"insert": "INSERT INTO items VALUES (?)", "delete": "DELETE FROM items WHERE name = ?"}
        try:
            self._database.execute(statements.get(action.name, action.name), action.arguments)
        except sqlite3.Error:
            return False
        return True

    def observe(self) -> Observation:
        rows = self._database.execute("SELECT name FROM items")
        return Observation(frozenset(Atom("stored", row) for row in rows), complete=True)

    def __del__(self) -> None:
        self._database.close()
