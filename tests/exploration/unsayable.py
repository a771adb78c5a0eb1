"""Real systems that no domain over their own predicates describes."""

import shutil
from pathlib import Path
from threading import RLock
from types import MappingProxyType

from amlsi.systems import Atom, Observation


class Lock:
    """A re-entrant lock shows whether it is held, but not how often."""

    exact = True
    objects = MappingProxyType({})
    signature = "(define (domain lock) (:predicates (held)) (:action acquire) (:action release))"

    def reset(self):
        self.lock = RLock()

    def attempt(self, action):
        try:
            getattr(self.lock, action.name)()
        except RuntimeError:
            return False
        return True

    def observe(self):
        return Observation(frozenset([] if "unlocked" in repr(self.lock) else [Atom("held")]), complete=True)


class NestedFolders:
    exact = True
    signature = """(define (domain nested) (:predicates (present ?d) (in ?d ?parent))
      (:action mkdir :parameters (?d)) (:action mkdir-in :parameters (?d ?parent)) (:action rm-r :parameters (?d)))"""

    def __init__(self, root, names="abcd"):
        self.root, self.objects = Path(root), dict.fromkeys(names, "object")

    def reset(self):
        for folder in self.root.iterdir():
            shutil.rmtree(folder)

    def attempt(self, action):
        paths, (name, *parent) = {path.name: path for path in self.root.rglob("*")}, action.arguments
        if (name in paths) != (action.name == "rm-r") or not all(item in paths for item in parent):
            return False
        if action.name == "rm-r":
            shutil.rmtree(paths[name])
        else:
            ((paths[parent[0]] if parent else self.root) / name).mkdir()
        return True

    def observe(self):
        paths = list(self.root.rglob("*"))
        true = [Atom("present", (path.name,)) for path in paths]
        true += [Atom("in", (path.name, path.parent.name)) for path in paths if path.parent != self.root]
        return Observation(frozenset(true), complete=True)


class Login:
    """Five wrong passwords lock the account, and nothing shows it."""

    exact = True
    objects = MappingProxyType({})
    signature = "(define (domain login) (:predicates (inside)) (:action fail) (:action enter) (:action leave))"

    def reset(self):
        self.failures, self.inside = 0, False

    def attempt(self, action):
        if self.inside != (action.name == "leave") or (action.name == "enter" and self.failures >= 5):
            return False
        self.failures, self.inside = (self.failures + 1) * (action.name == "fail"), action.name == "enter"
        return True

    def observe(self):
        return Observation(frozenset([Atom("inside")] * self.inside), complete=True)
