"""One writer per store: a lease that its holder renews, and that lapses when the holder dies.

Leases are numbered files. The next number is created exclusively, so of two rivals one wins, and a
holder that finds a number above its own stops.
"""

import contextlib
import functools
import json
import os
import socket
import threading
import time
import uuid
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from sweep.errors import Cancelled, InputError, SweepError, notice
from sweep.store.files import RUN, Files, StoreError

LEASES = f"{RUN}/lease"
LIFETIME = 10.0
_RENEWAL = 1.0


@functools.cache
def _process_space() -> str:
    """Names the set of processes whose ids mean something here."""
    parts = [socket.gethostname()]
    with contextlib.suppress(OSError):
        parts += [Path("/proc/sys/kernel/random/boot_id").read_text().strip()]
        parts += [os.readlink("/proc/self/ns/pid")]
    return " ".join(parts)


@dataclass(frozen=True)
class Holder:
    number: int
    job: str = ""
    submitted: bool = False
    """Whether the job may move to another worker, and so outlive its process."""
    place: str = ""
    pid: int = 0
    renewed: float = 0.0

    def process_status(self) -> str | None:
        """None where the process cannot be seen from here."""
        try:
            return psutil.Process(self.pid).status() if self.place == _process_space() else None
        except psutil.NoSuchProcess:
            return psutil.STATUS_ZOMBIE
        except psutil.Error:
            return None

    @property
    def seems_alive(self) -> bool:
        status = self.process_status()
        if status == psutil.STATUS_ZOMBIE and not self.submitted:
            return False
        return status == psutil.STATUS_STOPPED or time.time() - self.renewed < LIFETIME


def current_holder(files: Files) -> Holder | None:
    numbers = [int(name) for name in files.names(LEASES) if name.isdigit()]
    if not numbers:
        return None
    for _ in range(3):  # A lease that was only just created may still be empty.
        with contextlib.suppress(ValueError, TypeError):
            return Holder(**json.loads(files.read(f"{LEASES}/{max(numbers)}") or b""))
        time.sleep(0.05)
    return Holder(max(numbers))


def refuse_if_live(files: Files) -> Holder | None:
    """Wait until the holder shows that it lives, or its lease lapses. Returns a dead holder."""
    first = holder = current_holder(files)
    started, said = time.monotonic(), False
    while holder and holder.seems_alive and time.monotonic() - started < LIFETIME:
        status = holder.process_status()
        if status == psutil.STATUS_ZOMBIE:
            break
        if holder != first or status == psutil.STATUS_STOPPED:
            raise _in_use(files, holder)
        if not said and time.monotonic() - started > 2 * _RENEWAL:
            said = True
            notice(f"Waiting up to {LIFETIME:.0f} s to be sure that the last run has ended.")
        time.sleep(0.1)
        holder = current_holder(files)
    return holder


def _in_use(files: Files, holder: Holder | None) -> InputError:
    who = f" (process {holder.pid} on {holder.place.partition(' ')[0]})" if holder else ""
    return InputError(
        f"Another run is writing to {files.name}{who}, and a store takes one at a time. "
        "Wait for it, stop it with `sweep cancel`, or choose another output."
    )


def ask_to_stop(files: Files, holder: Holder) -> None:
    files.write({f"{LEASES}/cancel-{holder.job}": b""})


class Lease:
    """Held from creation until `release` or `abandon`."""

    def __init__(self, files: Files, after: Holder | None, job: str, submitted: bool) -> None:
        self.files = files
        self.ended: str | None = None
        """Why the holder must stop: "cancelled" or "replaced"."""
        number = after.number + 1 if after else 1
        self.holder = Holder(number, job, submitted, _process_space(), os.getpid())
        self.key = f"{LEASES}/{number}"
        if not files.create(self.key, self._stamp()):
            raise _in_use(files, current_holder(files))
        self._look()
        if self.ended == "replaced":
            files.remove(self.key)
            raise _in_use(files, current_holder(files))
        self._done = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)
        self._renewer.start()

    @classmethod
    def acquire(cls, files: Files, *, submitted: bool = False) -> "Lease":
        try:
            return cls(files, refuse_if_live(files), uuid.uuid4().hex, submitted)
        except StoreError as error:
            raise InputError(f"{error} Choose an output that you can write to.") from None

    @classmethod
    def continue_job(cls, files: Files, job: str) -> "Lease | None":
        """Take over a submitted job, unless it has ended or another run has the store."""
        holder = current_holder(files)
        return cls(files, holder, job, True) if holder and holder.job == job else None

    def check(self) -> None:
        """Raise if the holder must stop."""
        if self.ended == "cancelled":
            raise Cancelled(f"The run on {self.files.name} was cancelled.")
        if self.ended:
            raise SweepError(f"Another run has taken over {self.files.name}, or it was deleted.")

    def _stamp(self) -> bytes:
        return json.dumps(asdict(replace(self.holder, renewed=time.time()))).encode()

    def _look(self) -> None:
        names, holder = self.files.names(LEASES), current_holder(self.files)
        if holder is None or (holder.number, holder.job) != (self.holder.number, self.holder.job):
            self.ended = "replaced"
        elif f"cancel-{self.holder.job}" in names:
            self.ended = "cancelled"

    def _renew(self) -> None:
        while self.ended != "replaced" and not self._done.wait(_RENEWAL):
            with contextlib.suppress(StoreError):  # The writer meets the same fault, and tells.
                self._look()
                if self.ended != "replaced":
                    self.files.write({self.key: self._stamp()})

    def abandon(self) -> None:
        """Stop renewing, and leave the lease for the job's next coordinator."""
        self._done.set()
        self._renewer.join(_RENEWAL)

    def release(self) -> None:
        self.abandon()
        with contextlib.suppress(StoreError):  # Then it lapses.
            self._look()
            if self.ended != "replaced":
                self.files.remove(LEASES)
