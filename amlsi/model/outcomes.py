"""A system's actions, and the operators that stand for their outcomes.

An action that can go several ways has an operator for each: `mail--250`, `mail--refused-503`. Where none applies, the
action is refused and nothing changes.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from pyrsistent import pvector

from amlsi.model.atoms import Action, State
from amlsi.model.numbers import values_of, with_values
from amlsi.model.renaming import declared_names, unused_name
from amlsi.model.signature import Outcome, Renaming, Signature
from amlsi.model.trace import Attempt

_LONGEST_REPLY = 40
"""In an operator's name."""


class Response(NamedTuple):
    """How an attempt at the action of this name went."""

    action: str
    ok: bool
    reply: str | None

    @classmethod
    def to(cls, attempt: Attempt) -> "Response":
        return cls(attempt.action.name, attempt.ok, attempt.reply)

    @property
    def order(self) -> tuple[str, bool, str]:
        return self.action, not self.ok, self.reply or ""


def named_outcomes(answers: Iterable[Response], signature: Signature) -> dict[Response, Outcome]:
    """An operator for each. An action keeps its name where that leaves no doubt."""
    ordered = sorted(set(answers), key=lambda answer: answer.order)
    ways, outcomes = Counter(answer.action for answer in ordered), {}
    taken = {name for _, name in declared_names(signature)}
    for answer in ordered:
        name = answer.action
        if not answer.ok or (answer.reply is not None and ways[name] > 1):
            name = unused_name(f"{name}--{_suffix(answer)}", taken)
            taken.add(name)
        outcomes[answer] = Outcome(name, *answer)
    return outcomes


def _suffix(answer: Response) -> str:
    letters = unicodedata.normalize("NFKD", answer.reply or "").casefold().encode("ascii", "ignore").decode()
    words = re.sub(r"[^a-z0-9]+", "-", letters).strip("-")[:_LONGEST_REPLY].rstrip("-")
    if answer.ok and words and not words.startswith("refused"):
        return words
    return f"{'reply' if answer.ok else 'refused'}-{words}".rstrip("-")


def with_outcomes(signature: Signature, outcomes: Iterable[Outcome]) -> Signature:
    """From a signature of actions. One that has no outcome stays, as an operator that never ran."""
    listed, operators, renamed = list(outcomes), [], list(signature.renamed)
    for action in signature.operators:
        own = [outcome for outcome in listed if outcome.action == action.name]
        operators += [action._replace(name=outcome.operator) for outcome in own] or [action]
    written = {r.own: r.written for r in signature.renamed if r.kind == "action"}
    for name, action_name, _, _ in listed:
        if action_name in written and name != action_name:
            renamed.append(Renaming("action", name, written[action_name] + name.removeprefix(action_name)))
    told = tuple(outcome for outcome in listed if outcome != Outcome(outcome.action, outcome.action))
    return replace(signature, operators=pvector(operators), outcomes=told, renamed=tuple(renamed))


def of_actions(signature: Signature) -> Signature:
    """With the system's own actions in place of their outcomes."""
    actions = {own.action: signature.operator_named[name] for name, own in signature.outcome_of.items()}
    operators = pvector(declaration._replace(name=name) for name, declaration in actions.items())
    return replace(signature, operators=operators, outcomes=())


def operators_of(signature: Signature) -> dict[str, list[Outcome]]:
    """For each action."""
    grouped: dict[str, list[Outcome]] = {}
    for outcome in signature.outcome_of.values():
        grouped.setdefault(outcome.action, []).append(outcome)
    return grouped


def own_action(step: Action, signature: Signature) -> Action:
    """What is sent to the system for this step of a plan."""
    return step._replace(name=signature.outcome_of[step.name].action)


def with_counts_at_zero(state: State, signature: Signature, objects: Mapping[str, str]) -> State:
    """The invented counts that the state has no value for."""
    counts = [function for function in signature.functions if function.name in signature.invented_named]
    zeros = dict.fromkeys(signature.atoms(objects, counts), 0)
    return with_values(frozenset(state), {**zeros, **values_of(state)}) if zeros else state
