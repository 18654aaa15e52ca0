"""Progress on standard error: a bar in a terminal, and a line now and then elsewhere."""

import contextlib
import datetime
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

_LINE_SECONDS = 5.0


class Progress(NamedTuple):
    shards_done: int
    shards_total: int
    share: float
    """Of all the work, probes included."""
    worst_error: float = math.nan
    """NaN until there are probes."""

    def __str__(self) -> str:
        error = "" if math.isnan(self.worst_error) else f", worst error {self.worst_error:.2g}"
        return f"{self.shards_done:,} of {self.shards_total:,} shards{error}"


Report = Callable[[Progress], None]


@contextlib.contextmanager
def showing_progress(enabled: bool) -> Iterator[Report]:
    if not enabled:
        yield lambda now: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = (progress.BarColumn(), "{task.description}")
        with progress.Progress(*columns, console=Console(stderr=True)) as bar:
            task, pace = bar.add_task("", total=1), _Pace()
            yield lambda now: bar.update(task, completed=now.share, description=pace.line(now))
    else:
        yield _Lines()


class _Pace:
    """Taken from the first new work on, which leaves out kept shards and any compiling."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self._kept: float | None = None
        self._first = 0.0

    def left(self, share: float) -> datetime.timedelta | None:
        if self._kept is None or self._first == self._kept:
            self._kept = share if self._kept is None else self._kept
            self._first, self.started = share, time.monotonic()
        if not self._first < share < 1:
            return None
        seconds = (time.monotonic() - self.started) * (1 - share) / (share - self._first)
        return datetime.timedelta(seconds=round(min(seconds, 1e12)))

    def line(self, now: Progress) -> str:
        left = self.left(now.share)
        return str(now) if left is None else f"{now}, {left} left"


class _Lines:
    def __init__(self) -> None:
        self._pace, self._printed = _Pace(), time.monotonic()

    def __call__(self, now: Progress) -> None:
        is_known, clock = self._pace.left(now.share) is not None, time.monotonic()
        elapsed = clock - self._pace.started
        # Lines grow rarer, so that a run of days leaves a short log.
        due = min(clock - self._printed, elapsed) > max(_LINE_SECONDS, min(elapsed / 10, 300))
        if due and is_known:
            print(self._pace.line(now), file=sys.stderr, flush=True)
            self._printed = clock
