"""Which names Fast Downward, unified-planning and the `pddl` package all read, and the nearest one that they do."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from amlsi.model.conditions import variables_in
from amlsi.model.domain import Domain, Problem
from amlsi.model.renaming import Renamer, declared_names, renamings_in, unused_name
from amlsi.model.signature import Renaming, Signature

_LEGAL = re.compile(r"[a-z][a-z0-9_-]*")
_KEYWORDS = frozenset(
    {"and", "or", "not", "imply", "exists", "forall", "when", "oneof", "either", "object", "define", "domain"}
    | {"problem", "assign", "increase", "decrease", "scale-up", "scale-down", "minimize", "maximize", "total-cost"}
)
_RESERVED = {
    # unified-planning takes these predicates for constraints on plans.
    "predicate": _KEYWORDS | {"always", "sometime", "sometime-before", "sometime-after", "at-most-once"},
    "function": _KEYWORDS - {"total-cost"} | {"total-time"},
    "constant": _KEYWORDS,
    "type": _KEYWORDS | {"number"},
    "action": _KEYWORDS,
}


def illegal_names(signature: Signature) -> list[tuple[str, str]]:
    """Kinds and names. unified-planning has one namespace for all kinds, so only a name's first use is legal."""
    seen: set[str] = set()
    illegal = []
    for kind, name in declared_names(signature):
        if name in seen or name in _RESERVED[kind] or not _LEGAL.fullmatch(name):
            illegal.append((kind, name))
        else:
            seen.add(name)
    return illegal


def with_legal_names(signature: Signature, objects: Iterable[str] = ()) -> Signature:
    """Record a legal name for each illegal one. No new name is that of one of the objects."""
    taken = {*objects, *(name for _, name in declared_names(signature))}
    renamed = []
    for kind, name in illegal_names(signature):
        written = _in_legal_letters(name)
        if not written[:1].isalpha():
            written = f"{kind}-{written}".rstrip("-")
        elif written in _RESERVED[kind] or written == name:
            written = f"{written}-{kind}"
        written = unused_name(written, taken)
        taken.add(written)
        renamed.append(Renaming(kind, name, written))
    return replace(signature, renamed=tuple(renamed))


def with_legal_objects(problem: Problem, signature: Signature) -> Problem:
    """An object that planners would reject, such as `4711`, gets its type in front: `order-4711`."""
    declared = {name for _, name in declared_names(signature)} | _KEYWORDS
    taken, names = declared | set(problem.objects), {}
    for name, kind in sorted(problem.objects.items()):
        if name not in signature.constants and (name in declared or not _LEGAL.fullmatch(name)):
            written = _in_legal_letters(name)
            if written == name or not written[:1].isalpha():
                written = _in_legal_letters(f"{kind if kind[0].isalpha() else 'object'}-{written}")
            names["constant", name] = unused_name(written, taken)
            taken.add(names["constant", name])
    return Renamer(names).problem(problem) if names else problem


def as_written(domain: Domain) -> Domain:
    """Under the names that its PDDL has."""
    if not domain.signature.renamed:
        return domain
    return Renamer.to_written([*renamings_in(domain), *_variable_renamings(domain)]).domain(domain)


def _variable_renamings(domain: Domain) -> list[Renaming]:
    """A variable is named after its type's first letter, which may be illegal. No log or problem mentions it."""
    declarations = [*domain.signature.predicates, *domain.signature.functions, *domain.signature.operators]
    taken = {parameter.name for declaration in declarations for parameter in declaration.parameters}
    taken |= {v.name for operator in domain.operators for feature in operator.features for v in variables_in(feature)}
    renamings = []
    for variable in sorted(name for name in taken if not _LEGAL.fullmatch(name[1:])):
        stem = _in_legal_letters(variable[1:])
        written = unused_name(f"?{stem}" if _LEGAL.fullmatch(stem) else "?x", taken)
        taken.add(written)
        renamings.append(Renaming("variable", variable, written))
    return renamings


def _in_legal_letters(name: str) -> str:
    """Accents are dropped, letters of other scripts become their code points, and punctuation becomes a dash."""
    letters = [letter for letter in unicodedata.normalize("NFKD", name).casefold() if not unicodedata.combining(letter)]
    text = "".join(f"u{ord(letter):04x}" if letter.isalnum() and not letter.isascii() else letter for letter in letters)
    return text if _LEGAL.fullmatch(text) else re.sub(r"[^a-z0-9_-]+", "-", text).strip("-")
