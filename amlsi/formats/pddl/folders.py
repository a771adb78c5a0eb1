"""Folders of PDDL problems."""

from pathlib import Path

from amlsi.formats import limits
from amlsi.formats.files import Text, natural_order, read_text
from amlsi.formats.pddl.reader import is_domain


def pddl_paths(folder: Path) -> list[Path]:
    """Those in the folder that are not hidden. A file in its place stands for itself."""
    if folder.is_file():
        return [folder]
    return sorted((path for path in folder.glob("[!.]*") if path.suffix.lower() == ".pddl"), key=natural_order)


def problem_files(folder: Path) -> tuple[Text, ...]:
    """A domain may lie among its problems."""
    texts = (read_text(path, limits.PDDL_FILE_BYTES) for path in pddl_paths(folder))
    return tuple(text for text in texts if not is_domain(text))
