"""What a heading suggests. Most of it is only a suggestion, which the measure then checks."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from amlsi.formats.names import one_name
from amlsi.formats.traces.tables.cells import normal

OUR_ACTION_COLUMNS = ("action", "actions", "operator")
ACTION_COLUMNS = (
    *OUR_ACTION_COLUMNS,
    *("actionname", "actiontype", "activity", "activityname", "conceptname", "command", "cmd", "operation", "op"),
    *("event", "eventname", "eventtype", "task", "verb", "method"),
)
TOOL_COLUMNS = ("tool", "toolname", "function", "functionname")
"""These hold the actions only where no other column does."""
ACTIVITY_COLUMNS = ("activity", "activityname", "conceptname", "task")
"""As process mining calls the actions."""
OUR_WALK = ("walk", "walkid", "planid", "trace", "traceid", "episode", "episodeid")
WALK = re.compile(
    r"(walk|plan|trace|episode|case|session|run|trial|trajectory|traj|rollout|game)(id|no|nr|num|number|name|key)?"
    r"|caseconceptname"
)
OUR_OK = ("ok", "success", "succeeded")
SUCCEEDED = (*OUR_OK, "successful", "isok", "issuccess", "accepted", "allowed", "executed", "applicable")
EXIT_CODES = ("exit", "exitcode", "exitstatus", "returncode", "rc", "errno", "errorcode", "errormessage")
FAILED = (
    *("failed", "isfailed", "fail", "failure", "error", "iserror", "err", "errors", "errormsg", "exception"),
    *("refused", "rejected", "denied", "blocked", "forbidden", "invalid", "illegal", *EXIT_CODES),
)
OUTCOMES = (*SUCCEEDED, *FAILED, "status", "result", "outcome", "response", "statuscode", "httpstatus", "code")
TIME = re.compile(
    r"(time|event|start|end|log|unix)?(time|timestamp|date|datetime)(ms|s|utc)?|ts|t|tick|clock|when|\w+edat"
    r"|created|updated|modified|logged|recorded|epoch"
)
OTHER_DATE = re.compile(r"due|deadline|expir|until|planned|scheduled|promised|target|birth|renew|^eta$|^sla")
"""A date that is about something else than the row."""
COUNTER = re.compile(r"(step|index|idx|seq|sequence|row|line|event|order)(id|no|nr|num|number)?|id|no|nr")
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description", "message", "msg")
AMOUNTS = ("amount", "count", "quantity", "qty", "price", "cost", "costs", "total", "size", "bytes", "value")
ARGUMENT = re.compile(r"(arg|argument|param|parameter)s?\d*|(obj|object)(s|\d+)")
SEVERAL_ARGUMENTS = ("args", "arguments", "params", "parameters", "objects")
MAYBE_ARGUMENT = ("from", "to", "src", "dst", "source", "dest", "destination", "target", "obj", "object", "item")
LISTS = ("state", "states", "atoms", "facts", "fluents", "predicates", "literals", "observation", "trueatoms")
_MOST_PARTS = 15
"""Of one name: eight words, and the joints between them."""
_ID_WORDS = ("id", "no", "nr", "num", "number", "#", "eid")
_STAFF = frozenset(["org", "resource", "clerk", "employee"])
_DURATIONS = frozenset(["duration", "elapsed", "latency", "ms", "millis", "seconds", "secs", "took", "pid"])


@lru_cache(1 << 12)
def squashed(heading: str) -> str:
    """`Case ID`, `case_id` and `caseId` are one heading."""
    return re.sub(r"[\W_]+", "", normal(heading))


def words_of(heading: str) -> list[str]:
    return re.split(r"[\s(),=_.:-]+", normal(heading))


def is_one_word(heading: str) -> bool:
    return len(heading.split()) == 1 and "(" not in heading


def is_about_the_record(heading: str) -> bool:
    """Whether it names an id, a duration or who did the step, which seldom say anything of the system's state."""
    return is_id(heading) or not (_DURATIONS | _STAFF).isdisjoint(_camel_words(heading))


def is_id(heading: str) -> bool:
    return _camel_words(heading)[-1] in _ID_WORDS


def _camel_words(heading: str) -> list[str]:
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def around_objects(heading: str, objects: Collection[str]) -> tuple[str, ...]:
    """Its words. An object's own name may hold joints, so the longest known one stays whole."""
    parts, words = re.split(r"([\s(),=_.:-]+)", normal(heading)), []
    while parts:
        end = next((end for end in range(min(len(parts), _MOST_PARTS), 0, -2) if "".join(parts[:end]) in objects), 1)
        words.append("".join(parts[:end]))
        del parts[: end + 1]
    return tuple(filter(None, words))


def instance_columns(header: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs such as `handling` and `handling_id`. bupaR names an activity so, and each single run of it."""
    keys = list(map(squashed, header))
    pairs = ((index, key + ending) for index, key in enumerate(keys) for ending in ("id", "instance", "instanceid"))
    return [(index, keys.index(other)) for index, other in pairs if keys[index] and other in keys]


def kind_named(heading: str) -> str:
    """The type of the objects in a column: `user` for `User ID`."""
    words = list(filter(None, _camel_words(heading)))
    while words[1:] and words[-1] in (*_ID_WORDS, "name", "argument"):
        words.pop()
    return one_name("-".join(words)) or "thing"


def holds_activities(header: Sequence[str], action: int) -> bool:
    """Whether the column of actions is headed as in process mining."""
    return squashed(header[action]) in ACTIVITY_COLUMNS or action in dict(instance_columns(header))
