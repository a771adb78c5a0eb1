"""What `reach` aims at: a goal formula, or having one action accepted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pyrsistent import pset

from amlsi.errors import InputError
from amlsi.exploration.connection import Connection
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import check_goal_syntax, parse_goal
from amlsi.model.atoms import Action, State
from amlsi.model.domain import Domain, Problem
from amlsi.model.signature import Signature
from amlsi.planning.enabling import accepting, action_named, problem_before
from amlsi.systems.inferred import InferredSystem


class Aim(NamedTuple):
    """The problem has the goal, which is empty if there is a `last` action."""

    problem: Problem
    last: Action | None

    @classmethod
    def read(cls, goal: str | None, do: str | None, connection: Connection) -> "Aim":
        signature = connection.signature
        if do is None:
            return cls(parse_goal(_goal_text(goal), signature, connection.objects), None)
        return cls(Problem("reach", connection.objects, frozenset(), pset()), _action(do, signature, connection.menu))

    def problem_from(self, state: State, domain: Domain) -> Problem | None:
        """None if the domain has the last action always refused."""
        problem = replace(self.problem, init=state)
        if self.last is None:
            return problem
        return problem_before(self.last, domain, problem) if accepting(self.last.name, domain) else None

    @property
    def ending(self) -> tuple[Action, ...]:
        return (self.last,) if self.last else ()


def check_wording(goal: str | None, do: str | None, system: InferredSystem) -> None:
    """Before the first query. The names in a goal may yet show up."""
    if do is None:
        check_goal_syntax(_goal_text(goal))
    else:
        _action(do, system.description.signature, system.actions)


def _goal_text(goal: str | None) -> Text:
    if not (goal and goal.strip()):
        raise InputError('--goal is empty; give a formula such as "(and (on a b) (not (clear b)))"')
    return Text(goal, "--goal")


def _action(text: str, signature: Signature, menu: Sequence[Action]) -> Action:
    action = action_named(text, Domain.from_claims(signature, signature.operator_named, []))
    if action not in menu:
        like = next((own for own in menu if own.name == action.name), menu[0])
        raise InputError(f"--do: {action} is not among the system's actions, such as {like}")
    return action
