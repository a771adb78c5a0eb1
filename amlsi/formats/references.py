"""`module:name` references to users' Python code."""

import os
import sys

from amlsi.errors import InputError


def load_reference(reference: str) -> object:
    """Import the module, from the current folder if it is not installed, and return the named object."""
    from pkgutil import resolve_name  # slow to import, and rarely needed

    if ":" not in reference:
        raise InputError(f'"{reference}" must have the form module:name')
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        return resolve_name(reference)
    except Exception as error:  # importing runs the user's code, which may raise anything
        raise InputError(f'cannot load "{reference}": {type(error).__name__}: {error}') from error
