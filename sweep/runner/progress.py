"""Progress on standard error: a bar in a terminal, and a line now and then elsewhere."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

_LINE_SECONDS = 5.0


@contextlib.contextmanager
def showing_progress(enabled: bool) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the shards done and their total."""
    if not enabled:
        yield lambda done, total: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "shards,")
        left = (progress.TimeRemainingColumn(), "left")
        with progress.Progress(*columns, *left, console=Console(stderr=True)) as bar:
            tasks: list[progress.TaskID] = []

            def show(done: int, total: int) -> None:
                if not tasks:  # Shards from an earlier run must not count towards the speed.
                    tasks.append(bar.add_task("", total=total, completed=done))
                bar.update(tasks[0], completed=done)

            yield show
    else:
        yield _Lines()


class _Lines:
    def __init__(self) -> None:
        self._started = self._printed = time.monotonic()
        self._kept: int | None = None
        self._first = 0

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        # The pace is taken from the first new shard on, which leaves out any compiling.
        if self._kept is None or self._first == self._kept:
            self._kept = done if self._kept is None else self._kept
            self._first, self._started = done, now
        elapsed = now - self._started
        # Lines grow rarer, so that a run of days leaves a short log.
        due = min(now - self._printed, elapsed) > max(_LINE_SECONDS, min(elapsed / 10, 300))
        if due and self._first < done < total:
            left = round(elapsed * (total - done) / (done - self._first))
            print(
                f"{done:,} of {total:,} shards, {datetime.timedelta(seconds=left)} left",
                file=sys.stderr,
                flush=True,
            )
            self._printed = now
