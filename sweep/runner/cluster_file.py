"""A small file that names any Dask cluster manager, its options and its size."""

import contextlib
import importlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from distributed import Client, LocalCluster

from sweep.cube.files import redacted
from sweep.errors import InputError, SweepError, shown
from sweep.spec import load_document, values

_KEYS = ("class", "workers", "adapt", "wait", "options")
# Batch queues and cloud machines take minutes to bring a worker.
_WAIT = 900.0


@dataclass(frozen=True)
class ClusterFile:
    manager: str
    options: Mapping[str, Any]
    workers: int | None
    adapt: Mapping[str, Any] | None
    wait: float

    @classmethod
    def read(cls, path: Any) -> "ClusterFile":
        if not isinstance(path, str | os.PathLike) or not os.path.isfile(path):
            raise InputError(f"There is no cluster file {shown(str(path))}. Check the path.")
        given = values.table(load_document(path)[0], "cluster file", _KEYS)
        if "." not in str(given.get("class", "")):
            raise InputError(
                f"{path} must name its cluster manager with the module. Add a line such as "
                'class = "dask_jobqueue.SLURMCluster".'
            )
        values.only_one(given, "cluster file", ("workers", "adapt"))
        for key in ("options", "adapt"):
            if not isinstance(given.get(key, {}), Mapping):
                raise InputError(f"{key} in {path} must be a table. Write [{key}], then its keys.")
        workers = given.get("workers")
        return cls(
            manager=values.text(given["class"], "class"),
            options=given.get("options", {}),
            workers=None if workers is None else values.whole(1).check(workers, "workers"),
            adapt=given.get("adapt"),
            wait=values.NOT_NEGATIVE.check(given.get("wait", _WAIT), "wait"),
        )

    def manager_class(self) -> type:
        module, _, name = self.manager.rpartition(".")
        try:
            found = getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError, ValueError, TypeError) as error:
            raise InputError(
                f"class = {shown(self.manager)} cannot be imported: {error}. Check the name, and "
                "install its package: the extras are slurm, kubernetes and cloud."
            ) from None
        if not isinstance(found, type) or not hasattr(found, "scale"):
            raise InputError(
                f"class = {shown(self.manager)} is not a Dask cluster manager. Name one such as "
                "distributed.LocalCluster."
            )
        return found

    @contextlib.contextmanager
    def started(self) -> Iterator[Client]:
        """A client of the scaled cluster, which is shut down however the run ends."""
        manager, options = self.manager_class(), dict(self.options)
        if issubclass(manager, LocalCluster):  # Its own defaults serve HTTP to the whole network.
            options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", **options}
            if self.workers:
                options.setdefault("n_workers", self.workers)
        try:
            cluster = manager(**options)
        except Exception as error:
            refused = isinstance(error.__cause__ or error, TypeError | ValueError)
            raise (InputError if refused else SweepError)(
                f"{self.manager} did not start: {redacted(str(error.__cause__ or error))}. "
                "Check [options] against that class's documentation."
            ) from None
        with contextlib.closing(cluster):
            if self.adapt is not None:
                cluster.adapt(**self.adapt)
            elif self.workers:
                cluster.scale(self.workers)
            with contextlib.closing(Client(cluster, set_as_default=False)) as client:
                yield client
