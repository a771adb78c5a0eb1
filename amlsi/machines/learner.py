"""From exact walks to a domain with hidden state: invent variables, answer each question by a tree, and write it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from amlsi.machines.base import Base
from amlsi.machines.features import Existence, Features, Lookup
from amlsi.machines.inventing import StateInventor
from amlsi.machines.naming import Vocabulary
from amlsi.machines.questions import Question, change_questions, outcome_questions
from amlsi.machines.record import Record, Sort, Variable
from amlsi.machines.trees import size_of, smallest_tree
from amlsi.machines.writing import Answered, domain_of
from amlsi.model.domain import Domain
from amlsi.model.forecasts import Path
from amlsi.model.signature import Signature
from amlsi.model.trace import Trace
from amlsi.watch import Watch

MOST_NODES = 120
_NAMES_SIZE, _NAMES_FACTOR = 20, 1.5
"""What names objects holds for no others, so its size counts for more."""
_WORTH_WRITING = 2
"""Hidden variables that are at most so many times as large as the smallest may yet give the smaller domain."""
_VARIABLE_PRICE, _EFFECT_PRICE = 4.0, 2.0
"""In nats, as the trees' own prices are."""


class Conjecture(NamedTuple):
    """Unless it `explains_all`, the domain gives the commonest answer where the state does not tell."""

    domain: Domain
    explains_all: bool


class Hints(NamedTuple):
    """A `base` model of the visible state, and histories that are known to be `apart` from each other."""

    base: Domain | None = None
    apart: Collection[Path] = ()


def learn_machines(
    signature: Signature, walks: Sequence[Trace], hints: Hints, watch: Watch, most_nodes: int = MOST_NODES
) -> Conjecture:
    """The signature has just what the walks show. Objects are named only if that makes the hidden state far smaller."""
    record, base = Record(signature, walks, hints.apart), Base(hints.base, walks) if hints.base else None
    questions = list(outcome_questions(record))
    for variable in record.visible:
        changes = change_questions(record, variable)
        questions += (q for q in changes if not (base and q.outcome and base.explains(q.outcome, variable.name)))
    alike = Features(record, base, named=False)
    inventor = StateInventor(record, alike, most_nodes, watch)
    orders = (True, False) if len({len(question.scope) for question in questions}) > 1 else (True,)
    found = [(alike, inventor.invent(questions, narrow_first=order)) for order in orders]
    least = min(own.size for _, own in found)
    found = [(alike, own) for _, own in found if own.size <= _WORTH_WRITING * least]
    if record.arguments.size and (most := (least - _NAMES_SIZE) / _NAMES_FACTOR) > 0:
        named = Features(record, base, named=True)
        other = StateInventor(record, named, most_nodes, watch).invent(questions, most, narrow_first=False)
        found = [(named, other)] if other.size < most else found
    choices = (_Choice(record, features, questions, own.hidden).thinned(watch) for features, own in found)
    choice = min(choices, key=lambda own: own.size)
    words = Vocabulary(record, choice.in_order)
    return Conjecture(domain_of(choice.answered, words, base), not choice.size[0])


class _Choice:
    """The trees for the questions, and for the changes of each hidden variable that some tree reads."""

    def __init__(
        self,
        record: Record,
        features: Features,
        questions: Sequence[Question],
        offered: Sequence[Variable],
        earlier: Sequence[Answered] = (),
    ) -> None:
        self._record, self._features, self._questions, self._offered = record, features, questions, offered
        kept = {item.question: item for item in earlier if set(_hidden_in(item)) <= set(offered)}
        self.answered: list[Answered] = []
        self.used: list[Variable] = []
        waiting = list(questions)
        for question in waiting:
            self.answered.append(item := kept.get(question) or self._answered(question))
            for variable in _hidden_in(item):
                if variable not in self.used:
                    self.used.append(variable)
                    waiting += features.changes(variable)
        sizes = [size_of(leaves) for item in self.answered for leaves in item.trees.values()]
        self.size = sum(is_wrong for is_wrong, _ in sizes), sum(size for _, size in sizes) + self._price

    @property
    def _price(self) -> float:
        """A predicate that one outcome makes true is the easiest to understand, so each that does has a price."""
        rises = (
            self._record.answered[(own.after > own.before).any(axis=1)] for own in self.used if own.sort is Sort.FACT
        )
        causes = sum(len(set(own.tolist())) for own in rises)
        return _VARIABLE_PRICE * (len(self.used) + causes) + _EFFECT_PRICE * len(self.answered)

    def _answered(self, question: Question) -> Answered:
        own = self._features.of(question, [*self._record.visible, *self._offered])
        trees = {case: smallest_tree(own, question.answers, rows) for case, rows in question.cases.items()}
        return Answered(question, own, trees)

    @property
    def in_order(self) -> list[Variable]:
        """Those that are used, as they were invented."""
        return [variable for variable in self._offered if variable in self.used]

    def thinned(self, watch: Watch) -> "_Choice":
        """Without each variable that the others replace at a lower price."""
        choice, tried = self, set[Variable]()
        while untried := [variable for variable in choice.in_order if variable not in tried]:
            watch.check()
            tried.add(untried[-1])
            choice = min(choice, choice._without(untried[-1]), key=lambda own: own.size)
        return choice

    def _without(self, variable: Variable) -> "_Choice":
        offered = [other for other in self._offered if other is not variable]
        return _Choice(self._record, self._features, self._questions, offered, self.answered)


def _hidden_in(item: Answered) -> list[Variable]:
    read = (feature for leaves in item.trees.values() for leaf in leaves for feature in leaf.cube)
    lookups = [feature for feature in read if isinstance(feature, Lookup | Existence)]
    pointers = [own.pointer for own in lookups if isinstance(own, Lookup) and own.pointer]
    return [own.variable for own in lookups if own.variable.name is None] + pointers
