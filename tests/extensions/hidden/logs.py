"""Logs of actions alone, from domains whose predicates the learner is not told."""

from random import Random

import amlsi
from amlsi.evaluation.foresight import foresight
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_problem
from amlsi.systems.balanced_walks import walks_of_actions
from amlsi.systems.walks import Sampling
from tests.support import domain_of, saved

COURIER = domain_of("""
(define (domain courier)
  (:types parcel place)
  (:predicates (van-at ?l - place) (at ?p - parcel ?l - place) (in-van ?p - parcel) (room) (road ?a ?b - place))
  (:action drive :parameters (?a ?b - place)
    :precondition (and (van-at ?a) (road ?a ?b)) :effect (and (van-at ?b) (not (van-at ?a))))
  (:action load :parameters (?p - parcel ?l - place)
    :precondition (and (van-at ?l) (at ?p ?l) (room)) :effect (and (in-van ?p) (not (at ?p ?l)) (not (room))))
  (:action unload :parameters (?p - parcel ?l - place)
    :precondition (and (van-at ?l) (in-van ?p)) :effect (and (at ?p ?l) (room) (not (in-van ?p)))))
""")


def town(places, parcels, seed):
    """The places lie on a ring road."""
    random, names = Random(seed), [f"l{n}" for n in range(places)]
    facts = [f"(road {a} {b}) (road {b} {a})" for a, b in zip(names, names[1:] + names[:1], strict=True)]
    facts += [f"(at p{n} {random.choice(names)})" for n in range(parcels)]
    objects = f"{' '.join(names)} - place {' '.join(f'p{n}' for n in range(parcels))} - parcel"
    start = f"(room) (van-at {random.choice(names)}) {' '.join(facts)}"
    text = f"(define (problem town) (:domain courier) (:objects {objects}) (:init {start}) (:goal (and)))"
    return parse_problem(Text(text), COURIER.signature)


def courier_log(refusals=3, walks=12, length=60, seed=0):
    towns = [town(4, 3, number) for number in range(4)]
    return walks_of_actions(COURIER, towns, Sampling(walks, (length, length), seed=seed), refusals)


def learned(folder, walks, **options):
    """The result, and its domain."""
    result = amlsi.learn(saved(folder / "log.trace", walks), **options)
    return result, domain_of(result.pddl)


def errors_of(domain):
    """In a larger town."""
    return foresight(domain, COURIER, walks_of_actions(COURIER, [town(6, 5, 9)], Sampling(5, (80, 80), seed=9), 3))
