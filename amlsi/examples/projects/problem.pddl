(define (problem empty-board) (:domain projects)
  (:objects app site - project code design docs review - task)
  (:init (spare code) (spare design) (spare docs) (spare review))
  (:goal (and (shipped app) (part-of code app))))
