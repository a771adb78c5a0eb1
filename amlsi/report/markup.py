"""Building HTML in which every plain string is text, and only `tag` makes markup."""

from collections.abc import Iterable
from html import escape

_EMPTY = ("meta", "input", "br")


class Markup(str):
    """A string that is already HTML."""


Content = str | int | Iterable["Content"] | None


def _rendered(content: Content) -> str:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str | int):
        return escape(str(content))
    return "".join(map(_rendered, content or ()))


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escape(str(value))


def tag(name: str, /, *content: Content, **attributes: object) -> Markup:
    """`class_` stands for class, and `data_x` for data-x. An attribute that is None is left out."""
    pairs = ((key.rstrip("_").replace("_", "-"), value) for key, value in attributes.items() if value is not None)
    opening = name + "".join(f' {key}="{_attribute(value)}"' for key, value in pairs)
    return Markup(f"<{opening}>" if name in _EMPTY else f"<{opening}>{_rendered(content)}</{name}>")
