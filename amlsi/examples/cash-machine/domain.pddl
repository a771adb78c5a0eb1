; A cash machine. It pays out once for each accepted PIN, and keeps the card until the money is taken.
(define (domain cash-machine)
  (:requirements :strips :typing)
  (:types card)
  (:predicates (idle) (in-wallet ?c - card) (inserted ?c - card) (asking) (approved ?c - card) (cash-out) (finished))

  (:action insert
    :parameters (?c - card)
    :precondition (and (idle) (in-wallet ?c))
    :effect (and (inserted ?c) (asking) (not (idle)) (not (in-wallet ?c))))

  (:action enter-pin
    :parameters (?c - card)
    :precondition (and (inserted ?c) (asking))
    :effect (and (approved ?c) (not (asking))))

  (:action cancel
    :parameters ()
    :precondition (asking)
    :effect (and (finished) (not (asking))))

  (:action withdraw
    :parameters (?c - card)
    :precondition (approved ?c)
    :effect (and (cash-out) (not (approved ?c))))

  (:action take-cash
    :parameters ()
    :precondition (cash-out)
    :effect (and (finished) (not (cash-out))))

  (:action eject
    :parameters (?c - card)
    :precondition (and (inserted ?c) (finished))
    :effect (and (idle) (in-wallet ?c) (not (inserted ?c)) (not (finished)))))
