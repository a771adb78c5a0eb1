"""The extensions, in the order in which they are asked. No other module names their folders."""

from importlib import import_module

from amlsi.extensions.extension import Extension

_FOLDERS = (
    "lookups",  # before the rules, which would look for a law in vain
    "rules",
    "numbers",  # after the rules, since its last resort is comparisons on any evidence
    "hidden",  # after those that explain refusals by what is seen
    "wrong_rows",  # after those that widen the space, so that nothing is overruled which they could explain
    "gaps",
)

EXTENSIONS: list[Extension] = [import_module(f"amlsi.extensions.{name}.extension").EXTENSION for name in _FOLDERS]
