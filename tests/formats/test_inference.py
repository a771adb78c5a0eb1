from dataclasses import replace

import pytest
from pyrsistent import pmap

from amlsi.errors import InputError
from amlsi.formats.inference.signature import infer_signature, separate_systems
from amlsi.formats.pddl.writer import format_signature
from amlsi.formats.traces.checking import check_traces
from tests.support import traces_of, walks_of


def types_of(declaration):
    return [parameter.type[0] for parameter in declaration.parameters]


def test_a_hierarchy_comes_from_how_objects_are_used():
    traces = [replace(walk, objects=pmap()) for walk in walks_of("warehouse")]
    signature = infer_signature(traces)
    assert types_of(signature.operator_named["lift"]) == ["forklift", "crate", "bay"]
    assert types_of(signature.predicate_named["at"]) == ["crate-or-forklift", "bay"]
    assert signature.types["crate"] == signature.types["forklift"] == {"crate-or-forklift"}
    assert check_traces(signature, traces)[0].objects["crate2"] == "crate"


def test_a_rare_use_makes_no_subtype():
    signature = infer_signature(traces_of("(:observation (:state (p a) (p b) (p c)) (:action (go a)))"))
    assert len(signature.types) == 1


def test_declared_types_are_kept_and_get_a_common_parent():
    signature = infer_signature(
        traces_of("(:observation (:objects a - cat b - dog) (:state (fed a) (fed b)) (:action (walk b)))")
    )
    assert types_of(signature.predicates[0]) + types_of(signature.operators[0]) == ["cat-or-dog", "dog"]


def test_untyped_in_gives_untyped_out():
    text = format_signature(infer_signature(traces_of("(:observation (:objects a b) (:state (p a)) (:action (go b)))")))
    assert ":typ" not in text
    assert " - " not in text


def test_two_arities_of_one_name_are_an_error():
    traces = traces_of(
        "(:observation (:action (go a)) (:state (p a))) (:observation (:action (go a)) (:state (p a b)))"
    )
    with pytest.raises(InputError, match='"p" has 2 arguments here, but 1'):
        infer_signature(separate_systems(traces))


def test_logs_of_unrelated_systems_may_share_a_name():
    notices = []
    traces = traces_of(
        "(:observation (:action (go a)) (:state (p a))) (:observation (:action (run x)) (:state (p x y)))"
    )
    assert list(infer_signature(separate_systems(traces, notices.append)).predicate_named) == ["p-1", "p-2"]
    assert "2 systems" in notices[0]
