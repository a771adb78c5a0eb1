"""Folders of benchmark domains: `NAME/domain.pddl`, `NAME/initial_states/*.pddl` and `NAME/instances/*.pddl`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from amlsi.errors import InputError, suggestion
from amlsi.formats import limits
from amlsi.formats.files import Notify, Text, ignore, read_text
from amlsi.formats.pddl.folders import pddl_paths, problem_files
from amlsi.formats.pddl.reader import parse_domain, parse_problem
from amlsi.model.domain import Domain, Problem


@dataclass(frozen=True)
class Suite:
    """One domain's files as text, which can travel to a worker."""

    name: str
    domain_text: Text
    start_texts: tuple[Text, ...]
    problem_texts: tuple[Text, ...]

    def content(self) -> list[str]:
        return [text.content for text in (self.domain_text, *self.start_texts, *self.problem_texts)]

    def domain(self) -> Domain:
        return _domain(self.domain_text)

    def start(self, number: int) -> Problem:
        """Counted from 1."""
        return _problem(self.start_texts[number - 1], self.domain_text)

    def problems(self) -> dict[str, Problem]:
        return {Path(text.source).name: _problem(text, self.domain_text) for text in self.problem_texts}

    def starts(self, most: int | None) -> range:
        return range(1, len(self.start_texts[:most]) + 1)


@lru_cache(32)
def _domain(text: Text) -> Domain:
    return parse_domain(text)


@lru_cache(512)
def _problem(text: Text, domain: Text) -> Problem:
    return parse_problem(text, _domain(domain).signature)


def chosen(known: Sequence[str], wanted: Sequence[str]) -> list[str]:
    for name in wanted:
        if name not in known:
            raise InputError(f'the data has no domain "{name}"{suggestion(name, known)}')
    return [name for name in known if not wanted or name in wanted]


def _entry(folder: Path, name: str) -> Path:
    """In any letter case."""
    return next((path for path in sorted(folder.glob("*")) if path.name.lower() == name), folder / name)


def load_suites(data: Path, names: Sequence[str] = (), notify: Notify = ignore, under: str = "paper") -> list[Suite]:
    """All suites in the folder, or the named ones. A folder that holds them in a subfolder `under` will do as well."""
    root = data / under if (data / under).is_dir() and not (data / under / "domain.pddl").exists() else data
    found = []
    for folder in sorted(path for path in root.glob("[!.]*") if path.is_dir()):
        domain, starts = _entry(folder, "domain.pddl"), _entry(folder, "initial_states")
        if domain.is_file() and pddl_paths(starts):
            found.append(folder.name)
        elif (domain.exists() or starts.exists()) and (not names or folder.name in names):
            notify(f"{folder} is skipped: it needs domain.pddl, and .pddl files in initial_states/")
    if not found:
        raise InputError(f"no domains in {data}; each needs a folder with domain.pddl, initial_states/ and instances/")
    return [_suite(root / name) for name in chosen(found, names)]


def _suite(folder: Path) -> Suite:
    return Suite(
        folder.name,
        read_text(_entry(folder, "domain.pddl"), limits.PDDL_FILE_BYTES),
        problem_files(_entry(folder, "initial_states")),
        problem_files(_entry(folder, "instances")),
    )


class SuiteRun:
    """A run on one suite. `LABEL` names the columns of its label, each of which is a field or a part of one."""

    LABEL: ClassVar[str]
    suite: Suite

    def label(self) -> dict[str, Any]:
        fields = {"domain": self.suite.name, **vars(self)}
        fields["observed"], fields["noise"] = getattr(self, "scenario", (None, None))
        fields["planner_limit"] = getattr(getattr(self, "planner", None), "seconds", 0)
        return {name: fields[name] for name in self.LABEL.split()}

    def content(self) -> object:
        return self.suite.content()
