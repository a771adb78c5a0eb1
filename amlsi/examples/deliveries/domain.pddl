; Electric vans carry parcels between stops. A drive drains the battery, and a van can bear only so much.
(define (domain deliveries)
  (:requirements :strips :typing :numeric-fluents)
  (:types parcel stop van)
  (:predicates (at ?v - van ?s - stop) (waits ?p - parcel ?s - stop) (in ?p - parcel ?v - van) (plug ?s - stop))
  (:functions (charge ?v - van) (battery ?v - van) (drain ?v - van) (km ?a ?b - stop)
              (cargo ?v - van) (payload ?v - van) (kg ?p - parcel))

  (:action drive
    :parameters (?v - van ?a ?b - stop)
    :precondition (and (at ?v ?a) (>= (charge ?v) (* (drain ?v) (km ?a ?b))))
    :effect (and (not (at ?v ?a)) (at ?v ?b) (decrease (charge ?v) (* (drain ?v) (km ?a ?b)))))

  (:action recharge
    :parameters (?v - van ?s - stop)
    :precondition (and (at ?v ?s) (plug ?s))
    :effect (assign (charge ?v) (battery ?v)))

  (:action load
    :parameters (?p - parcel ?v - van ?s - stop)
    :precondition (and (at ?v ?s) (waits ?p ?s) (<= (+ (cargo ?v) (kg ?p)) (payload ?v)))
    :effect (and (not (waits ?p ?s)) (in ?p ?v) (increase (cargo ?v) (kg ?p))))

  (:action unload
    :parameters (?p - parcel ?v - van ?s - stop)
    :precondition (and (at ?v ?s) (in ?p ?v))
    :effect (and (waits ?p ?s) (not (in ?p ?v)) (decrease (cargo ?v) (kg ?p)))))
