"""Folders with files in them, on the real file system, as a black box. It works in a temporary folder of its own.

amlsi-learn explore --system amlsi.examples.folders:Folders
"""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from amlsi.systems import Action, Atom, Observation

CALLS: dict[str, Callable[[Path], object]] = {
    "mkdir": Path.mkdir,
    "rmdir": Path.rmdir,
    "rm-r": shutil.rmtree,
    "touch": Path.touch,
    "rm": Path.unlink,
}


class Folders:
    exact = True
    signature = """
    (define (domain folders)
      (:types folder file)
      (:predicates (present ?d - folder) (holds ?d - folder ?f - file))
      (:action mkdir :parameters (?d - folder))
      (:action rmdir :parameters (?d - folder))
      (:action rm-r :parameters (?d - folder))
      (:action touch :parameters (?d - folder ?f - file))
      (:action rm :parameters (?d - folder ?f - file)))
    """

    def __init__(self, folders: Sequence[str] = ("docs", "src"), files: Sequence[str] = ("a", "b", "c")) -> None:
        self.objects = dict.fromkeys(folders, "folder") | dict.fromkeys(files, "file")
        self._scratch = TemporaryDirectory(prefix="amlsi-")
        self._root = Path(self._scratch.name)

    def __del__(self) -> None:
        self._scratch.cleanup()

    def reset(self) -> None:
        for folder in self._root.iterdir():
            shutil.rmtree(folder)

    def attempt(self, action: Action) -> bool:
        try:
            CALLS[action.name](self._root.joinpath(*action.arguments))
        except OSError:
            return False
        return True

    def observe(self) -> Observation:
        paths = [path.relative_to(self._root).parts for path in self._root.rglob("*")]
        return Observation(
            frozenset(Atom("holds" if parts[1:] else "present", parts) for parts in paths), complete=True
        )
