"""The textbook encoding: slow, plainly right, and the check on all others."""

from collections.abc import Sequence

from amlsi.problem.clauses.encoding import Encoding, History, Touch
from amlsi.problem.clauses.formula import Lit

_UNTOUCHED = Touch((), ())


class Unrolled(Encoding):
    """A variable for each atom and step, with effect axioms and explanatory frame axioms."""

    def values(self, history: History) -> Sequence[Lit]:
        touch_at = dict(zip(history.steps, history.touches, strict=True))
        before, after_step = history.start, []
        for step in range(history.length):
            adds, deletes = touch_at.get(step, _UNTOUCHED)
            after = self.formula.variable()
            for add in adds:
                self.formula.add(-add, after)
            for delete in deletes:
                self.formula.add(-delete, *adds, -after)
            self.formula.add(before, -after, *adds)
            self.formula.add(-before, after, *deletes)
            after_step.append(after)
            before = after
        return [after_step[step] for step in history.steps]
