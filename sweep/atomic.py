"""Put a finished file in another's place in one step."""

import os
import sys
import time

# Windows refuses to replace a file while a reader, a virus scanner or an indexer has it open.
_BUSY_FILES_REFUSE = sys.platform == "win32"
_PATIENCE_SECONDS = 5.0
_LONGEST_PAUSE_SECONDS = 0.2


def replace(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> None:
    """`os.replace`, which on Windows waits a few seconds for the target's readers to let go."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    pause = 0.005
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if not _BUSY_FILES_REFUSE or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
