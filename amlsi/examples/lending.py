"""A lending library in SQLite, as a black box. The schema alone decides what is refused and what else changes.

amlsi-learn explore --system amlsi.examples.lending:Lending
"""

import sqlite3
from collections.abc import Sequence

from amlsi.systems import Action, Atom, Observation

SCHEMA = """
PRAGMA foreign_keys = ON;
CREATE TABLE reader (name TEXT PRIMARY KEY);
CREATE TABLE book (title TEXT PRIMARY KEY);
CREATE TABLE loan (
    book TEXT UNIQUE REFERENCES book ON DELETE RESTRICT,
    reader TEXT REFERENCES reader ON DELETE CASCADE
);
CREATE TABLE shelf (free INTEGER CHECK (free >= 0));
CREATE TRIGGER shelve AFTER INSERT ON book BEGIN UPDATE shelf SET free = free - 1; END;
CREATE TRIGGER unshelve AFTER DELETE ON book BEGIN UPDATE shelf SET free = free + 1; END;
"""

STATEMENTS = {
    "enrol": "INSERT INTO reader VALUES (?)",
    "expel": "DELETE FROM reader WHERE name = ?",
    "buy": "INSERT INTO book VALUES (?)",
    "discard": "DELETE FROM book WHERE title = ?",
    "lend": "INSERT INTO loan VALUES (?, ?)",
    "take-back": "DELETE FROM loan WHERE book = ? AND reader = ?",
}

QUERIES = {"enrolled": "SELECT name FROM reader", "stocked": "SELECT title FROM book", "lent": "SELECT * FROM loan"}


class Lending:
    exact = True
    signature = """
    (define (domain lending)
      (:types book reader)
      (:predicates (enrolled ?r - reader) (stocked ?b - book) (lent ?b - book ?r - reader))
      (:functions (free-places))
      (:action enrol :parameters (?r - reader))
      (:action expel :parameters (?r - reader))
      (:action buy :parameters (?b - book))
      (:action discard :parameters (?b - book))
      (:action lend :parameters (?b - book ?r - reader))
      (:action take-back :parameters (?b - book ?r - reader)))
    """

    def __init__(
        self,
        books: Sequence[str] = ("atlas", "novel", "poems", "manual"),
        readers: Sequence[str] = ("ann", "bob", "cem"),
        places: int = 3,
    ) -> None:
        self.objects = dict.fromkeys(books, "book") | dict.fromkeys(readers, "reader")
        self.places = places
        self.database = sqlite3.connect(":memory:", isolation_level=None)
        self.database.executescript(SCHEMA)

    def reset(self) -> None:
        self.database.executescript("DELETE FROM loan; DELETE FROM book; DELETE FROM reader; DELETE FROM shelf;")
        self.database.execute("INSERT INTO shelf VALUES (?)", [self.places])

    def attempt(self, action: Action) -> bool:
        try:
            return self.database.execute(STATEMENTS[action.name], action.arguments).rowcount > 0
        except sqlite3.IntegrityError:
            return False

    def observe(self) -> Observation:
        true = {Atom(name, row) for name, query in QUERIES.items() for row in self.database.execute(query)}
        (free,) = self.database.execute("SELECT free FROM shelf").fetchone()
        return Observation(frozenset(true), complete=True, values={Atom("free-places"): free})
