"""The objective as WCNF for outside MaxSAT solvers, and their answers as domains."""

import json
import re
from collections.abc import Iterator
from typing import Any

from amlsi.errors import InputError, Place
from amlsi.formats import limits
from amlsi.formats.files import PathLike, Text, read_text
from amlsi.formats.pddl.reader import parse_part
from amlsi.formats.pddl.signature_files import signature_of
from amlsi.formats.pddl.writer import format_signature
from amlsi.model.atoms import Atom
from amlsi.model.domain import Claim, Domain, Role
from amlsi.model.signature import Signature
from amlsi.problem.task import Task

STRIPS_MAP, MAP_WITH_FEATURES = 1, 2
"""The formats. In the second, a variable may have the `pddl` of a rule or a test in place of an `atom`, and
`updates` has the numeric effects of each operator."""


def format_wcnf(task: Task, *, classic: bool = False) -> str:
    """The format of the MaxSAT Evaluations since 2022, or with `classic` the older one with a `p wcnf` line."""
    objective, formula = task.cost_function, task.theory.formula
    hard, top = [*formula.clauses, *objective.hard], sum(objective.weights.values()) + 1
    lines = [f"c cost = (weight of the falsified clauses + {objective.offset}) / {task.objective.scale}"]
    if classic:
        lines.append(f"p wcnf {formula.variables} {len(hard) + len(objective.weights)} {top}")
    lines += [f"{top if classic else 'h'} {' '.join(map(str, clause))} 0" for clause in hard]
    lines += [f"{weight} {-literal} 0" for literal, weight in objective.weights.items()]
    return "\n".join(lines) + "\n"


def variable_map(task: Task) -> dict[str, Any]:
    """What the variables of operators and starts mean. All others are defined by those."""
    timelines = task.evidence.timelines
    updates = {name: list(map(str, own)) for name, own in sorted(task.space.updates.items())}
    return {
        "format": MAP_WITH_FEATURES if task.space.features or task.space.comparisons or updates else STRIPS_MAP,
        "offset": task.cost_function.offset,
        "units_per_cost": task.objective.scale,
        "signature": format_signature(task.space.signature),
        "operators": list(task.space.of_operator),
        **({"updates": updates} if updates else {}),
        "variables": [
            _describe(variable, task.space.claim(slot, role))
            for variable, (slot, role) in task.theory.variables.meaning.items()
        ],
        "starts": [
            {
                "variable": start,
                "walk": timelines[index].walk,
                "atom": [timelines[index].atom[0], *timelines[index].atom[1]],
            }
            for index, start in task.theory.free_starts.items()
        ],
    }


def _describe(variable: int, claim: Claim) -> dict[str, Any]:
    operator, role, feature = claim
    what = {"atom": [feature.predicate, *feature.arguments]} if isinstance(feature, Atom) else {"pddl": str(feature)}
    return {"variable": variable, "operator": operator, "role": role.name.lower(), **what}


def _described(entry: dict[str, Any], signature: Signature, source: str) -> Claim:
    operator, role = entry["operator"], Role[entry["role"].upper()]
    if "pddl" in entry:
        (claim,) = parse_part(signature, operator, role.part, Text(entry["pddl"], source)).claims
        return claim
    return Claim(operator, role, Atom(entry["atom"][0], tuple(entry["atom"][1:])))


def read_model(path: PathLike, map_path: PathLike) -> Domain:
    """Read a solver's output: `v` lines of literals or of one string of bits, or bare literals."""
    model, mapping = (read_text(file, limits.TRACE_FILE_BYTES) for file in (path, map_path))
    values = dict(_values(model))
    try:
        described = json.loads(mapping.content)
        if described["format"] not in (STRIPS_MAP, MAP_WITH_FEATURES):
            raise InputError(
                f"this map is not in format 1 or {MAP_WITH_FEATURES}; upgrade amlsi", Place(mapping.source)
            )
        signature = signature_of(Text(described["signature"], mapping.source))
        claims = {int(v["variable"]): _described(v, signature, mapping.source) for v in described["variables"]}
        updates = {
            name: parse_part(signature, name, "effect", Text(" ".join(texts), mapping.source)).updates
            for name, texts in described.get("updates", {}).items()
        }
        chosen = (claim for variable, claim in claims.items() if values.get(variable))
        domain = Domain.from_claims(signature, described["operators"], chosen, updates)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError):
        raise InputError("this is not a map written by `amlsi-learn encode`", Place(mapping.source)) from None
    if max(values, default=0) < max(claims, default=0) and min(values.values(), default=False) is False:
        raise InputError(
            "this model has too few variables for the map; do the two belong together?", Place(model.source)
        )
    return domain


def _values(model: Text) -> Iterator[tuple[int, bool]]:
    words = []
    for number, line in enumerate(model.content.lower().split("\n"), 1):
        if re.match(r"\s*(s\s+)?unsat", line):
            raise InputError("the solver found no model, so no domain fits the traces", Place(model.source, number))
        if re.fullmatch(r"v?[-\d\s]*", line.strip(), re.ASCII):
            words += re.findall(r"-?\d+", line)
        elif not re.match(r"\s*([cos]\b|sat)", line):
            raise InputError(
                'expected a solver\'s output, with the model on lines that start with "v"', Place(model.source, number)
            )
    if not words:
        raise InputError("this file has no model; ask the solver to print it", Place(model.source))
    if all(set(word) <= {"0", "1"} for word in words) and max(map(len, words)) > 2:
        return enumerate((bit == "1" for bit in "".join(words)), 1)
    return ((abs(int(word)), int(word) > 0) for word in words if len(word) < 12 and int(word))
