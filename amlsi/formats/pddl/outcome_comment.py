"""The comment that says which of a system's actions each operator stands for, and with what reply."""

import json
import re
from dataclasses import replace

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text
from amlsi.formats.names import normalised
from amlsi.model.domain import Domain
from amlsi.model.signature import Outcome, Signature

_HEADING = "; Keep these lines: amlsi-learn needs them to match the operators with the system's actions and replies.\n"
_LINE = re.compile(
    r"^[ \t]*;+ outcome (\S+): (\S+) (succeeds|is refused)(?: with (.+?))?[ \t\r]*$", re.MULTILINE | re.IGNORECASE
)


def format_outcomes(domain: Domain) -> str:
    lines = [
        f"; outcome {operator}: {action} {'succeeds' if ok else 'is refused'}"
        + ("" if reply is None else f" with {json.dumps(reply)}")
        for operator, action, ok, reply in domain.signature.outcomes
        if operator in domain.operator_named
    ]
    return _HEADING + "".join(f"{line}\n" for line in lines) if lines else ""


def with_listed_outcomes(signature: Signature, text: Text) -> Signature:
    """A line about an operator that the domain no longer has is skipped, since people edit domains."""
    outcomes: dict[str, Outcome] = {}
    for line in _LINE.finditer(text.content):
        operator, action = line[1].lower(), normalised(line[2]).lower()
        if operator in signature.operator_named:
            place = Place(text.source, text.content.count("\n", 0, line.start()) + 1)
            outcomes[operator] = Outcome(operator, action, line[3].lower() == "succeeds", _reply(line[4], place))
    return replace(signature, outcomes=tuple(outcomes.values())) if outcomes else signature


def _reply(spelling: str | None, place: Place) -> str | None:
    try:
        return str(json.loads(spelling)) if spelling else None
    except (ValueError, RecursionError):
        raise InputError('write the reply in this comment in double quotes, like "550"', place) from None
