"""What an engineer asks of a model: is it right, how sure is that, what is missing, and what should I do next?

The answers serve the terminal and the page alike. They hold no times, so that equal runs give equal pages.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from amlsi.diagnosis.verdicts import Rating
from amlsi.errors import NoDomainError, counted, listed
from amlsi.exploration.stopping import Stopped
from amlsi.model.domain import Domain
from amlsi.problem.evidence.noise import Noise
from amlsi.problem.evidence.rates import total
from amlsi.report.finished_job import FinishedJob

if TYPE_CHECKING:  # a plain `learn` never needs these, and start-up is much of a small run
    from amlsi.exploration.exploring import Explored
    from amlsi.verification.cross_check import Checked

IS_IT_RIGHT, HOW_SURE, WHAT_IS_MISSING, WHAT_NEXT = (
    "Is it right?",
    "How sure is that?",
    "What is missing?",
    "What next?",
)

_FEW_RUNS = 5
_MOST_STEPS = 3
_STOPS = {
    Stopped.BUDGET: "the budget is spent",
    Stopped.NOTHING_TO_LEARN: "nothing informative is within reach",
    Stopped.HIDDEN_STATE: "the system has state that it does not show",
    Stopped.UNEXPLAINED: "more answers have long brought no model that explains them",
    Stopped.DIFFERENCE: "the system and the domain differ",
    Stopped.GOAL: "the goal holds",
    Stopped.ERROR: "the system failed",
}
_ANSWERS = {
    Rating.INCONSISTENT: "No.",
    Rating.INCOMPLETE: "No.",
    Rating.UNDECIDED: "That is not known.",
    Rating.SUBOPTIMAL: "Perhaps not.",
}


class Entry(NamedTuple):
    label: str
    text: str


def is_it_right(job: FinishedJob) -> str:
    if not job.verdict.rating.passes:
        return _ANSWERS[job.verdict.rating]
    if job.overruling_warnings:
        return "Probably not: it fits only because many refusals of one action were overruled."
    if job.warnings:
        return "Perhaps: it fits the data, but see the warnings."
    if job.unfinished:
        return "Perhaps: the run did not finish."
    if _has_passed_the_test(job) and not job.domain.missing:
        return "As far as testing shows, yes."
    if job.domain.missing or _rarely_run(job):
        return "As far as the data goes, but that is thin: see what is missing."
    if job.domain.signature.invented:
        return "Perhaps: it fits the data, but its predicates are invented. See what is missing."
    return "As far as the data shows, yes."


def _has_passed_the_test(job: FinishedJob) -> bool:
    """That for hidden state and replies, on the live system."""
    return job.explored is not None and job.explored.tested is not None


def how_sure(job: FinishedJob) -> Iterator[Entry]:
    explored, learned = job.explored, job.learned
    if explored:
        yield queries(explored)
        if explored.held is not None and not job.difference:
            yield Entry("tested", _tested(explored, explored.held))
    yield Entry("attempts", _attempts(job))
    if learned and learned.tried_on is not None:
        yield Entry("sample", f"there was time to try the domain on only the first {counted(learned.tried_on, 'step')}")
    elif learned and learned.searched:
        checked = "not all the others were checked" if job.watch.unread else "the domain was then checked on all"
        yield Entry("sample", "{:,} of {:,} steps were searched; ".format(*learned.searched) + checked)
    elif observed := _observed(job):
        yield Entry("observed", observed)
    is_exact = explored and explored.is_exact and job.task.noise.exact
    if job.shows_state:
        yield Entry("noise", "none (repeated queries agree)" if is_exact else _noise(job.task.noise))
    for addendum in job.addenda:
        yield from map(Entry._make, addendum.how_sure.items())


def queries(explored: Explored) -> Entry:
    resumed = f" ({explored.resumed:,} from earlier runs)" if explored.resumed else ""
    why = "no domain fits the answers" if isinstance(explored.error, NoDomainError) else _STOPS.get(explored.stopped)
    if explored.tested is not None and explored.stopped is Stopped.NOTHING_TO_LEARN:
        why = "the model passed its test"
    caps = f", but {listed(explored.caps)}" if explored.caps else ""
    return Entry("queries", f"{explored.queries:,}{resumed}; stopped: {why or explored.stopped}{caps}")


def _tested(explored: Explored, held: int) -> str:
    if not held:
        return "not yet: the model has made no right prediction since it last changed"
    in_a_row = f"the last {counted(held, 'prediction')} in a row held"
    if explored.tested is not None:
        return (
            f"{in_a_row}. Every action was tried in every state of the model ({counted(explored.tested, 'case')}) with "
            "checks of where it led, and so were random walks and long repeats"
        )
    if explored.by_history:
        return f"{in_a_row}, but not every action has been tried and checked in every state of the model"
    last = f"; {explored.last_test:,} of them were the test of `verify`" if explored.last_test else ""
    return f"{in_a_row}, in situations chosen to be new{last}"


def _attempts(job: FinishedJob) -> str:
    (good_walks, walks), (predicted, refusals) = job.tally
    if job.domain.signature.outcomes:
        verdict = "predicts the outcome of each" if job.tally.perfect else "gets some outcomes wrong"
        return f"{job.attempts:,} in {counted(walks, 'walk')}; the domain {verdict}"
    attempts = job.learned.queries if job.learned else len(job.task.evidence.checks)
    faults = []
    if predicted < refusals:
        faults.append(f"allows {refusals - predicted:,} of those refused")
    if good_walks < walks:
        faults.append(f"refuses a success in {counted(walks - good_walks, 'walk')}")
    return (
        f"{attempts - refusals:,} succeeded and {refusals:,} {'was' if refusals == 1 else 'were'} refused, in "
        f"{counted(walks, 'walk')}; the domain {' and '.join(faults) or 'predicts them all'}"
    )


def _observed(job: FinishedJob) -> str | None:
    errors, values = map(int, total(job.misfit.errors.values()))
    if not values:
        return None
    states = sum(1 for trace in job.task.evidence.traces for _ in trace.observations())
    share = f" ({errors / values:.1%})" if errors / values >= 0.001 else ""
    fit = f"differs from {errors:,}{share}" if errors else "agrees with all of these"
    return f"{counted(values, 'true or false value')} in {counted(states, 'state')}; the domain {fit}"


def _noise(noise: Noise) -> str:
    if noise.exact:
        return "none (assumed)"
    if noise.absent:
        return "none seen"
    if not noise.assumed and not noise.sample.errors and not noise.own_rates:
        return "none seen, but there are too few observations to be sure"
    how = "assumed" if noise.assumed else "estimated" if noise.comparisons else "a guess: too few observations"
    own = [f'{rate:.1%} on "{name}"' for name, rate in noise.own_rates.items()]
    return f"{noise.rate:.1%} ({how}) of the values are wrong by chance" + (f", but {listed(own)}" if own else "")


def nothing_missing(job: FinishedJob) -> str:
    """In place of an empty list."""
    return "Only what the warnings say." if job.warnings else "Nothing that the data shows."


def what_is_missing(job: FinishedJob) -> Iterator[Entry]:
    learned = job.learned
    if changing := dict.fromkeys(item.predicate for item in job.misfit.unexplained if not job.difference):
        yield Entry("a cause", f"for some changes of {listed(changing, quoted=True)}")
    if learned and learned.overruled:
        yield Entry("overruled", f"{counted(len(learned.overruled), 'line')}, which the domain does not explain")
    if missing := ", ".join(name for name in job.domain.missing if not (learned and job.runs[name])):
        yield (
            Entry("never ran", f"{missing} (left out)") if learned else Entry("missing", f"{missing} (always refused)")
        )
    if rare := _rarely_run(job):
        runs = [f"{name} ({counted(count, 'time')})" if count else f"{name} (never)" for name, count in rare.items()]
        yield Entry("rarely ran", f"{listed(runs)}, so a precondition or an effect may be a coincidence, or unseen")
    if job.explored and job.explored.left_out:
        yield Entry("left out", listed(field.subject for field in job.explored.left_out))
    if named := _objects_named(job):
        yield Entry("objects", f"the domain names {listed(named)}, so it may not hold for others")
    if job.explored and job.learned and (unseen := _left_out(job.domain, job.explored)):
        yield Entry("never shown", f"{listed(unseen, quoted=True)} (left out)")
    if job.explored and _has_passed_the_test(job) and job.verdict.rating.passes:
        more = ", or with more objects" if any(action.arguments for action in job.explored.menu) else ""
        yield Entry(
            "unseen", f"any hidden state that shows only after a long or rare sequence{more}; no test rules that out"
        )
    elif job.domain.signature.invented and job.verdict.rating.passes:
        yield Entry(
            "unseen", "any hidden fact or precondition that the log seldom put to the test; new walks may show one"
        )
    if job.untried_repeats and not job.difference:
        such = listed(job.untried_repeats, most=3)
        yield Entry("untried", f"actions that name one object twice, such as {such}; the domain only guesses at them")
    if _has_no_refusals(job) and job.shows_state:
        kept = "so a fact that seems to hold before every run of an action is its precondition, needed or not"
        yield Entry("refusals", f"none recorded, {kept if learned else 'so a missing precondition would not show'}")
    if learned and learned.gaps[1]:
        yield Entry("unrecorded", "{:,} of {:,} actions identified from the states around them".format(*learned.gaps))
    if job.watch.cut_short:
        kept = "this is the best domain so far" if learned else "these are the results so far"
        yield Entry("cut short", f"{job.watch.cut_short}; {kept}")
    grounds = job.grounds
    if job.unproved and not (grounds.has_hidden_state or grounds.is_only_nearest or grounds.seems_recursive):
        doubts = counted(sum(map(len, job.unproved.values())), "precondition")
        yield Entry("proof", f"for {doubts}, listed below")
    if job.explanation and (absent := job.explanation.open_absent):
        more = f"{len(absent):,} further {'preconditions or effects' if absent[1:] else 'precondition or effect'}"
        yield Entry("untested", f"the data cannot rule out {more}; the report lists them under each operator")


def _objects_named(job: FinishedJob) -> list[str]:
    """The constants that the learner has made of objects."""
    declared = (job.explored.signature if job.explored else job.domain.signature).constants.keys()
    return sorted(job.written.signature.constants.keys() - (declared - job.spare_constants))


def _left_out(domain: Domain, explored: Explored) -> list[str]:
    return [name for name in explored.signature.predicate_named if name not in domain.signature.predicate_named]


def _rarely_run(job: FinishedJob) -> dict[str, int]:
    if job.watch.unread or (job.explored and job.explored.by_history):  # there is more to go by than these runs
        return {}
    runs = job.runs
    return {name: runs[name] for name in job.domain.operator_named if runs[name] < _FEW_RUNS}


def _has_no_refusals(job: FinishedJob) -> bool:
    return not job.tally.rejected[1] and not job.explored


def what_next(job: FinishedJob) -> list[str]:
    return list(islice(_steps(job), _MOST_STEPS))


def _steps(job: FinishedJob) -> Iterator[str]:
    """The most pressing first."""
    rating, explored = job.verdict.rating, job.explored
    if job.difference:
        yield "If the system is meant to do that, update the domain: amlsi-learn explore ... --known DOMAIN"
        return
    if not explored and (not rating.passes or job.overruling_warnings) and rating is not Rating.SUBOPTIMAL:
        yield "If the log is a table, check how it was read. Runs that begin anew need --column walk=NAME."
    if rating is Rating.INCOMPLETE or job.overruling_warnings:
        if not job.learned:
            yield "Let the data correct the domain: amlsi-learn learn LOGS --known DOMAIN"
        if explored and explored.by_history and explored.stopped is Stopped.BUDGET:
            yield _more_queries(explored, "If the system has finitely many states, explore more")
        yield "Do not plan with it yet. docs/modelling.md has the way out of each thing that cannot be learned."
        return
    if job.watch.cut_short:
        yield "Let it run to the end, with a higher --time-limit or none."
    elif rating is Rating.INCONSISTENT and job.whole_log:
        yield "No predicate was found for some refusals; `verify` names them. Record more, or pass --tolerant."
    elif rating is Rating.INCONSISTENT and job.domain.signature.invented:
        yield "These walks deviate. If they are legitimate, learn from all logs: amlsi-learn learn LOGS --known DOMAIN"
        return
    elif rating is Rating.INCONSISTENT:
        yield "Correct the domain, or let the data do it: amlsi-learn learn LOGS --known DOMAIN"
    if explored and explored.stopped is Stopped.BUDGET and job.learned:
        yield _more_queries(explored, "Explore more")
    elif explored and job.grounds.lacks_its_test and explored.stopped is Stopped.BUDGET:
        yield f"Let the test run to its end, as with --budget {3 * explored.queries}."
    elif thin := [*(job.domain.missing if job.learned else ()), *_rarely_run(job)]:
        names = listed(thin, quoted=True, most=6)
        yield f"Give the system a start from which {names} can run often." if explored else f"Record more of {names}."
    if job.untried_repeats:
        yield 'Try actions that name one object twice: add --repeats, or list them if the system has its own "actions".'
    if _has_no_refusals(job):
        yield 'Record refused attempts too, as with a column "ok" of yes and no, or with (:failed ...) in brackets.'
    if job.is_of_machines:
        yield from [] if job.machines else ["See its state machine: add --report report.html"]
    elif job.learned and not (job.explanation or job.watch.cut_short):
        yield "See the evidence for each precondition and effect: add --report report.html"
    if rating.passes and _has_passed_the_test(job) and job.learned:
        yield "Keep the domain as a regression test: amlsi-learn verify DOMAIN --system ..."
    if rating.passes and _has_passed_the_test(job) and job.domain.signature.starts_empty:
        yield "Ask what must happen before an action: amlsi-learn plan DOMAIN --do ACTION"
    elif rating.passes and not job.shows_state:
        yield "Ask what must happen before an action: amlsi-learn plan DOMAIN --after LOG --do ACTION"
    elif rating.passes:
        is_firm = not (job.warnings or _rarely_run(job))
        yield (
            "Plan with it: amlsi-learn plan DOMAIN PROBLEM"
            if is_firm
            else "Plan with care, and see which steps are unproved: amlsi-learn plan DOMAIN PROBLEM --traces LOGS"
        )


def _more_queries(explored: Explored, advice: str) -> str:
    resuming = "With --traces DIR, the same command goes on where it stopped."
    return f"{advice}, as with --budget {3 * explored.queries}. {resuming}"


def costs(job: FinishedJob) -> Iterator[Entry]:
    meaning = "; each nat less makes a domain 2.7 times as probable" if job.unit == "nats" else ""
    yield Entry("cost", f"{job.cost:,.2f} {job.unit}{meaning}")
    if job.checked and job.checked.bounds:
        yield Entry("optimum", _optimum(job, job.checked))
        yield Entry("among", job.checked.task.space.description)


def _optimum(job: FinishedJob, checked: Checked) -> str:
    assert checked.bounds is not None
    lower, upper = job.shown(checked.bounds.lower), job.shown(checked.bounds.upper)
    if checked.bounds.finished:
        return "none: no domain in the search space fits" if upper is None else f"{upper:,.2f} {job.unit}"
    known = [cost for cost in (upper, job.cost if checked.judgement.tally.perfect else None) if cost is not None]
    limits = [
        *([] if lower is None else [f"at least {lower:,.2f}"]),
        *([f"at most {min(known):,.2f}"] if known else []),
    ]
    return "; ".join(filter(None, ["not proved", ", ".join(limits)]))
