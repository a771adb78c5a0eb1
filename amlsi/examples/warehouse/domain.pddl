; Forklifts carry crates along aisles between bays.
(define (domain warehouse)
  (:requirements :strips :typing)
  (:types bay movable - object forklift crate - movable)
  (:predicates (at ?m - movable ?b - bay) (aisle ?from ?to - bay) (empty ?f - forklift) (carries ?f - forklift ?c - crate))

  (:action drive
    :parameters (?f - forklift ?from ?to - bay)
    :precondition (and (at ?f ?from) (aisle ?from ?to))
    :effect (and (at ?f ?to) (not (at ?f ?from))))

  (:action lift
    :parameters (?f - forklift ?c - crate ?b - bay)
    :precondition (and (at ?f ?b) (at ?c ?b) (empty ?f))
    :effect (and (carries ?f ?c) (not (at ?c ?b)) (not (empty ?f))))

  (:action lower
    :parameters (?f - forklift ?c - crate ?b - bay)
    :precondition (and (at ?f ?b) (carries ?f ?c))
    :effect (and (at ?c ?b) (empty ?f) (not (carries ?f ?c)))))
