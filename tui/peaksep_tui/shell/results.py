"""The workspace's results as the screen needs them: at once, even if old or not there yet."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

from peaksep.errors import PeaksepError
from peaksep.progress import Stopped
from peaksep.session.document import Session
from peaksep.session.memo import Key, Memo
from peaksep_tui.shell.crashes import log_crash
from peaksep_tui.shell.jobs import Jobs, ThreadJob

STOPPED = "Stopped. Press this pane's number to go on."


@dataclass(frozen=True)
class Latest[T]:
    value: T | None = None
    """The result for the session, or else the last one for the same data."""
    stale: bool = False
    """`value` is from other settings than the session's."""
    running: bool = False
    error: str = ""
    """Why there is no result for the session. `value` is then None."""


@dataclass
class _Slot:
    """What is known of one analysis."""

    last: tuple[Session, Any] | None = None
    failure: tuple[Key, str] | None = None
    running: Key | None = None


class LatestResults:
    def __init__(self, jobs: Jobs, changed: Callable[[], None]) -> None:
        self._jobs, self._changed = jobs, changed
        self._slots: dict[Memo[Any], _Slot] = {}

    def get[T](self, memo: Memo[T], session: Session, title: str, start: bool) -> Latest[T]:
        """What there is to show now. With `start`, a missing result is computed."""
        slot = self._slots.setdefault(memo, _Slot())
        try:
            key, value = memo.key(session), memo.peek(session)
        except PeaksepError as error:
            return Latest(error=str(error))
        if value is None and slot.last and memo.key(slot.last[0]) == key:
            value = slot.last[1]  # the workspace has dropped it since
        if value is not None:
            slot.last = session, value
            return Latest(value, running=slot.running == key)
        if slot.failure and slot.failure[0] == key:
            return Latest(error=slot.failure[1])
        if start and slot.running != key:
            self.compute(memo, session, title)
        running = slot.running is not None
        if slot.last and _same_data(memo, slot.last[0], session, any_spectrum=start):
            return Latest(slot.last[1], stale=True, running=running)
        return Latest(running=running)

    def compute[T](
        self,
        memo: Memo[T],
        session: Session,
        title: str,
        then: Callable[[T], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        keep_partial: bool = False,
        name: Hashable = None,
    ) -> None:
        """Start computing, whatever came of an earlier try.

        It takes the place of work on the same memo, unless it has a `name` of its own.
        """
        slot = self._slots.setdefault(memo, _Slot())
        key = memo.key(session)
        slot.running, slot.failure = key, None

        def ended() -> None:
            slot.running = None if slot.running == key else slot.running
            self._changed()

        def done(value: T) -> None:
            slot.last = session, value
            ended()
            if then:
                then(value)

        def fail(error: Exception) -> None:
            ended()
            if failed:
                failed(error)
            if isinstance(error, PeaksepError):
                slot.failure = key, str(error)
            elif not failed:
                slot.failure = key, STOPPED if isinstance(error, Stopped) else log_crash(error)

        job = ThreadJob(
            title, lambda progress: memo(session, progress=progress), done, fail, keep_partial
        )
        self._jobs.start(replace(job, name=name or memo, automatic=failed is None))

    def retry(self) -> None:
        """Let work that was stopped start again."""
        for slot in self._slots.values():
            if slot.failure and slot.failure[1] == STOPPED:
                slot.failure = None

    def clear(self) -> None:
        self._slots.clear()


def _same_data(memo: Memo[Any], old: Session, new: Session, any_spectrum: bool) -> bool:
    """An old result may stand in, but never the fit of another spectrum or region."""
    if old.sources != new.sources or old.part_name != new.part_name:
        return False
    return any_spectrum or memo.key(old.viewing(new.current)) == memo.key(old)
