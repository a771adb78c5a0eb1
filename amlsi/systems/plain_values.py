"""Python values as JSON."""

import json
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import fields, is_dataclass
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from typing import Any

from amlsi.errors import InputError
from amlsi.formats import limits
from amlsi.formats.states.labels import Json


def as_json(value: Any, name_of: Callable[[object], str | None] = lambda _: None, depth: int = 0) -> Json:
    """A copy. Sets are sorted, an object is a record of its public attributes, and a time or a path is its text."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if depth > limits.NESTING // 2:
        raise InputError("the state holds itself, or nests too deeply; return plain dicts, lists, names and numbers")
    if isinstance(value, Enum):
        return value.name
    if name := name_of(value):
        return name

    def inner(part: object) -> Json:
        return as_json(part, name_of, depth + 1)

    if (record := _record(value)) is not None:
        return {_key(inner(key)): inner(part) for key, part in record.items()}
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        return inner(value.tolist())
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, bytes | bytearray):
        return value.decode(errors="replace")
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = list(map(inner, value))
        return sorted(items, key=json.dumps) if isinstance(value, Set) else items
    return str(value)


def _record(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, Mapping):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value) if not field.name.startswith("_")}
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if hasattr(value, "model_dump"):  # pydantic
        return dict(value.model_dump())
    has_own_text = any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])
    if hasattr(value, "__dict__") and not (has_own_text or isinstance(value, Iterable)):
        return {name: part for name, part in vars(value).items() if not name.startswith("_") and not callable(part)}
    return None


def _key(key: Json) -> str:
    """A tuple is its parts, with spaces between them."""
    return " ".join(map(_key, key)) if isinstance(key, list) else str(key)
