"""Ctrl-C, SIGTERM and SIGHUP end the command promptly, with code 130 and a way to go on."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import NoReturn

_GRACE_SECONDS = 1.2

_interrupted = threading.Event()


def resume_hint() -> str:
    if "--overwrite" in sys.argv:
        return (
            "If `sweep status` still says complete, the old cube is untouched. Otherwise run the "
            "same command again without --overwrite to resume."
        )
    return "Finished shards are kept: run the same command again to resume."


@contextlib.contextmanager
def handling_interrupts() -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, _on_signal) for number in numbers}
    try:
        yield
    finally:
        if _interrupted.is_set():
            _leave()
        for number, handler in before.items():
            signal.signal(number, handler)


def _on_signal(*_: object) -> None:
    if _interrupted.is_set():
        _leave()
    _interrupted.set()
    # The exception can be swallowed in a library, so a timer backs it up. A cluster that this
    # command started must be shut down, however long that takes.
    if not any(argument.startswith("--cluster") for argument in sys.argv):
        timer = threading.Timer(_GRACE_SECONDS, _leave)
        timer.daemon = True
        timer.start()
    raise KeyboardInterrupt


def _leave() -> NoReturn:
    """Exit without waiting for threads: a store is sound whenever its writer stops."""
    hint = f" {resume_hint()}" if sys.argv[1:2] in (["run"], ["submit"]) else ""
    cursor = "\x1b[?25h" if os.isatty(2) else ""  # The progress bar hides it.
    try:
        os.write(2, f"{cursor}Interrupted.{hint}\n".encode())
    finally:
        os._exit(130)
