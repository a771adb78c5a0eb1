; A project board. Cancelling a project cascades to its tasks, and only a project whose tasks are all done can ship.
(define (domain projects)
  (:requirements :strips :typing :negative-preconditions :disjunctive-preconditions
                 :universal-preconditions :conditional-effects)
  (:types project task)
  (:predicates (active ?p - project) (spare ?t - task) (part-of ?t - task ?p - project) (done ?t - task)
               (shipped ?p - project))

  (:action start
    :parameters (?p - project)
    :precondition (not (active ?p))
    :effect (and (active ?p) (not (shipped ?p))))

  (:action hand-over
    :parameters (?t - task ?p - project)
    :precondition (and (active ?p) (spare ?t))
    :effect (and (part-of ?t ?p) (not (spare ?t)) (not (done ?t))))

  (:action finish
    :parameters (?t - task)
    :precondition (and (not (spare ?t)) (not (done ?t)))
    :effect (done ?t))

  (:action ship
    :parameters (?p - project)
    :precondition (and (active ?p) (forall (?t - task) (imply (part-of ?t ?p) (done ?t))))
    :effect (and (shipped ?p) (not (active ?p))))

  (:action cancel
    :parameters (?p - project)
    :precondition (active ?p)
    :effect (and (not (active ?p))
                 (forall (?t - task) (when (part-of ?t ?p) (and (spare ?t) (not (part-of ?t ?p))))))))
