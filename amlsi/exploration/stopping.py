"""Why an exploration ended. It stands alone so that a summary can name it without loading the strategies."""

from enum import StrEnum

from amlsi.watch import CutShort


class Stopped(StrEnum):
    """The values appear in result JSON."""

    BUDGET = "budget"
    NOTHING_TO_LEARN = "nothing to learn"
    HIDDEN_STATE = "hidden state"
    UNEXPLAINED = "unexplained"
    DIFFERENCE = "difference"
    GOAL = "goal"
    TIME_LIMIT = CutShort.TIME_LIMIT.value
    INTERRUPTED = CutShort.INTERRUPTED.value
    ERROR = "error"
