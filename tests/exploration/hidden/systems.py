"""Small systems with hidden state. Each method is an action; returning False, or an error, is a refusal."""

from random import Random

from amlsi.systems import Atom, Observation, Reply


def signature_of(actions, kind="thing", predicates=""):
    """An action that ends in `?` takes one object."""
    headings = (f"{name.rstrip('?')} :parameters ({f'?x - {kind}' * name.endswith('?')})" for name in actions.split())
    return (
        f"(define (domain d) (:types {kind}) (:predicates {predicates}) {' '.join(f'(:action {h})' for h in headings)})"
    )


class Plain:
    def __init__(self, names=""):
        self.objects = dict.fromkeys(names, "thing")

    def attempt(self, action):
        try:
            answer = getattr(self, action.name.replace("-", "_"))(*action.arguments)
        except LookupError:
            return False
        return answer if isinstance(answer, Reply) else answer is not False


class Link(Plain):
    """An action out of turn breaks it, for all to see."""

    exact = True
    signature = signature_of("dial send hang-up", predicates="(idle) (open) (broken)")

    def reset(self):
        self.now = "idle"

    def attempt(self, action):
        moves = {("idle", "dial"): "open", ("open", "send"): "open", ("open", "hang-up"): "idle"}
        self.now = moves.get((self.now, action.name), "broken")
        return self.now != "broken"

    def observe(self):
        return Observation(frozenset([Atom(self.now)]), complete=True)


class QuietLockOut(Plain):
    """The third refused code in a row blocks it, and no reply tells."""

    signature = signature_of("wake right wrong leave")

    def reset(self):
        self.awake, self.misses = False, 0

    def wake(self):
        self.awake = True

    def right(self):
        if not self.awake or self.misses > 2:
            return False
        self.misses = 0
        return True

    def wrong(self):
        self.misses += self.awake
        return False

    def leave(self):
        self.awake = False


class Semaphores(Plain):
    signature = signature_of("take? give?")

    def reset(self):
        self.left = dict.fromkeys(self.objects, 2)

    def take(self, name):
        if not self.left[name]:
            return False
        self.left[name] -= 1
        return True

    def give(self, name):
        self.left[name] += 1


class Floor(Plain):
    """Lowering it at 0 is accepted, and does nothing."""

    signature = signature_of("up down at-zero")

    def reset(self):
        self.level = 0

    def up(self):
        self.level += 1

    def down(self):
        self.level = max(0, self.level - 1)

    def at_zero(self):
        return self.level == 0


class Drawers(Plain):
    """`put` and `take` act on the drawer that was last selected."""

    signature = signature_of("select? put take")

    def reset(self):
        self.selected, self.full = [], set()

    def select(self, name):
        self.selected = [name]

    def put(self):
        if self.selected[0] in self.full:
            return False
        self.full.update(self.selected)
        return True

    def take(self):
        self.full.remove(self.selected[0])


class Mailbox(Plain):
    """`rset` brings back the deleted messages, even when all are gone."""

    signature = signature_of("log-in delete? rset")

    def reset(self):
        self.inside, self.kept = False, set()

    def log_in(self):
        if self.inside:
            return False
        self.inside, self.kept = True, set(self.objects)
        return True

    def delete(self, name):
        self.kept.remove(name)

    def rset(self):
        self.kept = set(self.objects) if self.inside else set()
        return self.inside


class Password(Plain):
    """Only `a` is the right one."""

    signature = signature_of("enter? leave")

    def reset(self):
        self.inside = set()

    def enter(self, word):
        self.inside |= {word} & {"a"}
        return Reply(word == "a", "welcome" if word == "a" else 'No; (try) "again"')

    def leave(self):
        self.inside.remove("a")


class Declared(Plain):
    """Its facts are declared, but never shown."""

    signature = signature_of("first second third", predicates="(one) (two)")

    def reset(self):
        self.stage = 0

    def attempt(self, action):
        if ok := action.name == ("first", "second", "third")[self.stage]:
            self.stage = (self.stage + 1) % 3
        return ok


class Exchange(Plain):
    """Anything out of turn breaks it. After a `last-request` all goes as usual, until `again` is refused."""

    STAGES = ("body", "end", "answer", "close", "again")
    signature = signature_of(" ".join(["request", "last-request", *STAGES]))

    def reset(self):
        self.due, self.is_last = ["request"], False

    def attempt(self, action):
        if self.due[:1] != [action.name.removeprefix("last-")] or (self.is_last and action.name == "again"):
            self.due = []
            return False
        self.is_last |= action.name == "last-request"
        self.due = self.due[1:] or [*self.STAGES, "request"]
        return True


class Stack(Plain):
    """It shows only its top."""

    exact = True
    signature = signature_of("push-a push-b pop", predicates="(top-a) (top-b)")

    def reset(self):
        self.items = []

    def push_a(self):
        self.items.append("a")

    def push_b(self):
        self.items.append("b")

    def pop(self):
        self.items.pop()

    def observe(self):
        return Observation(frozenset(Atom(f"top-{item}") for item in self.items[-1:]), complete=True)


class Flaky(Floor):
    random = Random(0)

    def at_zero(self):
        return self.level == 0 and self.random.random() > 0.1
