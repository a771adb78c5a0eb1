"""Finding an encoding by name: ours, an installed package's entry point, or `module:Class`."""

import inspect

from amlsi.encodings.causal import Causal
from amlsi.encodings.shared import Shared
from amlsi.encodings.unrolled import Unrolled
from amlsi.errors import InputError, suggestion
from amlsi.formats.references import load_reference
from amlsi.problem.clauses.encoding import Encoding

ENTRY_POINT_GROUP = "amlsi.encodings"

_OURS: dict[str, type[Encoding]] = {"shared": Shared, "unrolled": Unrolled, "causal": Causal}


def _installed() -> dict[str, str]:
    from importlib.metadata import entry_points  # slow to import, and rarely needed

    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}


def encoding_names() -> list[str]:
    return [*_OURS, *sorted(_installed().keys() - _OURS.keys())]


def find_encoding(name: str | type[Encoding]) -> type[Encoding]:
    found: object = name
    if isinstance(name, str):
        if name in _OURS:
            return _OURS[name]
        reference = name if ":" in name else _installed().get(name)
        if reference is None:
            raise InputError(f'unknown encoding "{name}"{suggestion(name, encoding_names())}')
        found = load_reference(reference)
    if not (isinstance(found, type) and issubclass(found, Encoding)) or inspect.isabstract(found):
        raise InputError(f'"{name}" must be a subclass of amlsi.encodings.Encoding that defines `values`')
    return found
