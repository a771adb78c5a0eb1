"""The time limit, as the readers of traces see it."""

from amlsi.formats import limits
from amlsi.watch import Watch

ALWAYS_READ = 500_000
"""So many characters take a moment, and are read whatever the limit, so that a small input always gives a result."""
_REPORTED = 5 * limits.MEGABYTE


class Deadline:
    """One for all the files of a job. Once it is `missed`, some of the input has not been read."""

    def __init__(self, watch: Watch | None = None) -> None:
        self._watch = watch or Watch()
        self._characters = 0
        self.missed = False

    def allows(self, characters: int) -> bool:
        """Whether there is time to read so many more characters."""
        self.missed |= self._characters > ALWAYS_READ and self._watch.is_over
        if self._characters % _REPORTED + characters >= _REPORTED:
            self._watch.report(f"reading, {(self._characters + characters) // limits.MEGABYTE:,} MB")
        self._characters += characters
        return not self.missed

    def give_back(self, characters: int) -> None:
        """These will be read again in another way, and must not count twice."""
        self._characters -= characters
