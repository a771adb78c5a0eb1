"""A lending library in SQLite, as a black box. The database's constraints decide what is refused.

amlsi-learn explore --system amlsi.examples.library:Library
"""

import sqlite3
from collections.abc import Sequence

from amlsi.systems import Action, Atom, Observation

SCHEMA = """
PRAGMA foreign_keys = ON;
CREATE TABLE reader (name TEXT PRIMARY KEY);
CREATE TABLE book (title TEXT PRIMARY KEY);
CREATE TABLE loan (book TEXT UNIQUE REFERENCES book, reader TEXT UNIQUE REFERENCES reader);
"""

STATEMENTS = {
    "enrol": "INSERT INTO reader VALUES (?)",
    "expel": "DELETE FROM reader WHERE name = ?",
    "buy": "INSERT INTO book VALUES (?)",
    "discard": "DELETE FROM book WHERE title = ?",
    "lend": "INSERT INTO loan VALUES (?, ?)",
    "take-back": "DELETE FROM loan WHERE book = ? AND reader = ?",
}

QUERIES = {
    "enrolled": "SELECT name FROM reader",
    "stocked": "SELECT title FROM book",
    "lent": "SELECT book, reader FROM loan",
    "out": "SELECT book FROM loan",
    "borrowing": "SELECT reader FROM loan",
}


class Library:
    exact = True
    signature = """
    (define (domain library)
      (:types book reader)
      (:predicates (enrolled ?r - reader) (stocked ?b - book) (lent ?b - book ?r - reader)
                   (out ?b - book) (borrowing ?r - reader))
      (:action enrol :parameters (?r - reader))
      (:action expel :parameters (?r - reader))
      (:action buy :parameters (?b - book))
      (:action discard :parameters (?b - book))
      (:action lend :parameters (?b - book ?r - reader))
      (:action take-back :parameters (?b - book ?r - reader)))
    """

    def __init__(self, books: Sequence[str] = ("atlas", "novel"), readers: Sequence[str] = ("r1", "r2")) -> None:
        self.objects = dict.fromkeys(books, "book") | dict.fromkeys(readers, "reader")
        self.database = sqlite3.connect(":memory:", isolation_level=None)
        self.database.executescript(SCHEMA)

    def reset(self) -> None:
        self.database.executescript("DELETE FROM loan; DELETE FROM book; DELETE FROM reader;")

    def attempt(self, action: Action) -> bool:
        try:
            return self.database.execute(STATEMENTS[action.name], action.arguments).rowcount > 0
        except sqlite3.IntegrityError:
            return False

    def observe(self) -> Observation:
        true = {Atom(name, row) for name, query in QUERIES.items() for row in self.database.execute(query)}
        return Observation(frozenset(true), complete=True)
