"""A run for testing sweeps. Workers import it."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Square:
    """It leaves a mark for each try. `fate` is what it does on its first try, or on all if it ends in `!`."""

    number: int
    folder: Path
    fate: str = ""

    def label(self):
        return {"number": self.number}

    def content(self):
        return None

    def measure(self):
        mark = self.folder / f"tries-{self.number}"
        fate = self.fate if self.fate.endswith("!") or not mark.exists() else ""
        with mark.open("a") as file:
            file.write("x")
        if fate.startswith("die"):
            os._exit(9)
        if fate.startswith("raise"):
            raise ValueError("=boom")
        return {"square": self.number**2}
