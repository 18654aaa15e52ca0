"""One writer per store: a lease that its holder renews, and that lapses when the holder dies.

Leases are numbered files. The next number is created exclusively, so of two rivals one wins, and a
holder that finds a number above its own stops. So does one whose badge, a file that only it writes,
is gone: then the cube was deleted, and the same number may be another's.
"""

import contextlib
import functools
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from sweep.errors import Cancelled, InputError, notice
from sweep.store.files import RUN, Files, StoreError
from sweep.store.writer import Replaced, new_writer

LEASES = f"{RUN}/lease"
LIFETIME = 10.0


def renewal_seconds(files: Files) -> float:
    """An object store charges for each request."""
    return 3.0 if files.remote else 1.0


def polling_seconds(files: Files) -> float:
    return 1.0 if files.remote else 0.1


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


def current_holder(files: Files, names: Iterable[str] | None = None) -> Holder | None:
    """`names` are those in the folder of leases, if the caller has listed them."""
    names = files.names(LEASES) if names is None else names
    numbers = [int(name) for name in names if name.isdigit()]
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
        if not said and time.monotonic() - started > 2 * renewal_seconds(files):
            said = True
            notice(f"Waiting up to {LIFETIME:.0f} s to be sure that the last run has ended.")
        time.sleep(polling_seconds(files))
        holder = current_holder(files)
    return holder


def _in_use(files: Files, holder: Holder | None) -> InputError:
    who = f" (process {holder.pid} on {holder.place.partition(' ')[0]})" if holder else ""
    return InputError(
        f"Another run is writing to {files.name}{who}, and a store takes one at a time. "
        "Wait for it, stop it with `sweep cancel`, or choose another output."
    )


def ask_to_stop(files: Files, holder: Holder) -> None:
    files.put(f"{LEASES}/cancel-{holder.job}", b"")


class Lease:
    """Held from creation until `release` or `abandon`. All writes go through its `writer`."""

    def __init__(self, files: Files, after: Holder | None, job: str, submitted: bool) -> None:
        self.files = files
        self.replaced = self.cancelled = False
        number, token = after.number + 1 if after else 1, uuid.uuid4().hex
        self.holder = Holder(number, job, submitted, _process_space(), os.getpid())
        self.key, self._badge = f"{LEASES}/{number}", f"badge-{token}"
        if not files.put(self.key, self._stamp(), only_new=True):
            raise _in_use(files, current_holder(files))
        files.put(f"{LEASES}/{self._badge}", b"")
        self.writer = new_writer(files, token, self._confirm)
        holder = current_holder(files)
        if holder is None or replace(holder, renewed=0.0) != self.holder:
            self.writer.close()
            raise _in_use(files, holder)
        self.writer.shut_out_others()
        self._look()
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
        if self.replaced:
            raise Replaced(self.files)
        if self.cancelled:
            raise Cancelled(f"The run on {self.files.name} was cancelled.")

    def _stamp(self) -> bytes:
        return json.dumps(asdict(replace(self.holder, renewed=time.time()))).encode()

    def _look(self) -> None:
        # Both clocks, because the monotonic one stands still while a laptop sleeps.
        started, names = (time.time(), time.monotonic()), self.files.names(LEASES)
        newest = max((int(name) for name in names if name.isdigit()), default=0)
        self.replaced |= newest != self.holder.number or self._badge not in names
        self.cancelled |= f"cancel-{self.holder.job}" in names
        self._looked = started

    def _confirm(self, afresh: bool) -> None:
        """Raise unless the store is still ours, now or as of the last renewal."""
        age = max(time.time() - self._looked[0], time.monotonic() - self._looked[1])
        if afresh or age > 1.5 * renewal_seconds(self.files):
            self._look()
        if self.replaced:
            raise Replaced(self.files)

    def _renew(self) -> None:
        while not self.replaced and not self._done.wait(renewal_seconds(self.files)):
            # The writer meets the same fault, and tells.
            with contextlib.suppress(StoreError, Replaced):
                self._confirm(True)
                self.writer.overwrite(self.key, self._stamp())

    def abandon(self) -> None:
        """Stop renewing, and leave the lease for the job's next coordinator."""
        self._done.set()
        self._renewer.join(1)

    def release(self) -> None:
        self.abandon()
        with contextlib.suppress(StoreError, Replaced):  # Then it lapses.
            try:
                self._confirm(True)
                self.writer.remove(LEASES)
            except StoreError:  # A bucket may forbid deletes. The holder's own time is long past.
                self.writer.overwrite(self.key, json.dumps(asdict(self.holder)).encode())
        self.writer.close()
