"""The comment in which a domain lists its renamings, so that reading it gives back the user's own names."""

import re
from collections.abc import Sequence

from amlsi.errors import InputError, Place
from amlsi.formats.files import Text
from amlsi.formats.names import is_name
from amlsi.model.atoms import EQUALITY
from amlsi.model.domain import Domain
from amlsi.model.renaming import Renamer, declared_names
from amlsi.model.signature import ROOT_TYPE, Renaming, Signature

_HEADING = "; Keep these lines: amlsi-learn needs them to match this domain with the names in your logs.\n"
_LINE = re.compile(r"^[ \t]*;+ renamed (predicate|function|constant|type|action) (\S+) -> (\S+)[ \t\r]*$", re.MULTILINE)


def format_renamings(renamings: Sequence[Renaming]) -> str:
    return _HEADING + "".join(f"; renamed {renaming}\n" for renaming in renamings) if renamings else ""


def restored_signature(signature: Signature, text: Text) -> Signature:
    """The signature that was read from the text, under the user's own names."""
    renamings = _read_renamings(signature, text)
    return Renamer.to_own(renamings).signature(signature) if renamings else signature


def restored_domain(domain: Domain, text: Text) -> Domain:
    """The domain that was read from the text, under the user's own names."""
    renamings = _read_renamings(domain.signature, text)
    return Renamer.to_own(renamings).domain(domain) if renamings else domain


def _read_renamings(signature: Signature, text: Text) -> list[Renaming]:
    """A line about a name that the domain no longer has is skipped, since people edit domains."""
    declared = set(declared_names(signature))
    taken = declared | {("type", ROOT_TYPE), ("predicate", EQUALITY)}
    renamings = []
    for line in _LINE.finditer(text.content):
        kind, own, written = (word.lower() for word in line.groups())
        if (kind, written) not in declared:
            continue
        if (kind, own) in taken or not is_name(own):
            fault = "is already in use" if is_name(own) else "is not a name"
            raise InputError(
                f'this comment says that {kind} "{written}" stands for "{own}", which {fault}; correct or remove it',
                Place(text.source, text.content.count("\n", 0, line.start()) + 1),
            )
        declared.remove((kind, written))
        taken.add((kind, own))
        renamings.append(Renaming(kind, own, written))
    return renamings
