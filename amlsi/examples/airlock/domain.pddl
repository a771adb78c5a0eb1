; An airlock. A door opens only while every door is shut, which takes negative preconditions.
(define (domain airlock)
  (:requirements :strips :typing :negative-preconditions)
  (:types door person)
  (:predicates (open ?d - door) (locked ?d - door) (unsealed) (outside ?p - person ?d - door) (in-chamber ?p - person))

  (:action open-door
    :parameters (?d - door)
    :precondition (and (not (unsealed)) (not (locked ?d)))
    :effect (and (open ?d) (unsealed)))

  (:action shut-door
    :parameters (?d - door)
    :precondition (open ?d)
    :effect (and (not (open ?d)) (not (unsealed))))

  (:action lock
    :parameters (?d - door)
    :precondition (and (not (open ?d)) (not (locked ?d)))
    :effect (locked ?d))

  (:action unlock
    :parameters (?d - door)
    :precondition (locked ?d)
    :effect (not (locked ?d)))

  (:action step-in
    :parameters (?p - person ?d - door)
    :precondition (and (open ?d) (outside ?p ?d))
    :effect (and (in-chamber ?p) (not (outside ?p ?d))))

  (:action step-out
    :parameters (?p - person ?d - door)
    :precondition (and (open ?d) (in-chamber ?p))
    :effect (and (outside ?p ?d) (not (in-chamber ?p)))))
