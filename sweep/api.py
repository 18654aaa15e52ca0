"""The functions that `sweep` exports."""

import os
import tempfile
from typing import TYPE_CHECKING, Any

from sweep.errors import InputError
from sweep.store import status as _status
from sweep.store.files import Files
from sweep.store.status import Status

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

Location = str | os.PathLike[str]


def run(
    spec: Any,
    out: Location | None = None,
    network: object = None,
    client: "Client | None" = None,
    workers: int | None = None,
    *,
    precision: float | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    reuse: Location | None = None,
    scheduler: str | None = None,
    cluster: Location | None = None,
    overwrite: bool = False,
    wait: float | None = None,
    shard_size: int | None = None,
    progress: bool = True,
) -> "xr.Dataset":
    """Run a sweep, or finish the one in `out`, and return its cube.

    Parameters
    ----------
    spec
        A dict, a TOML file, a ready study's name, or a cube to replay.
    out
        A path or an fsspec URL for the Zarr store. Without it the cube is only in memory.
    network
        A path, a pandas DataFrame (edges, or a labelled square matrix), a NetworkX or igraph
        graph, or a SciPy or NumPy matrix, in place of the spec's network.
    client, workers, scheduler, cluster
        Where to run: on a Dask client, on this many local threads, at a scheduler's address, or
        on the cluster that a file describes. By default, on one thread per core.
    precision, replicas, seed
        In place of the spec's own. With a precision, probes are added to the replicas until
        `global_probability_sem` is at most that in every cell.
    reuse
        A stored cube, from which the cells that this grid shares with it are taken.
    overwrite
        Replace the cube in `out` instead of resuming it.
    wait
        Seconds to wait while there are no workers.
    shard_size
        Replicas per shard. By default it follows from the work.
    progress
        Whether to show progress on standard error.

    Examples
    --------
    >>> cube = run({"network": {"kind": "path", "n": 5}, "model": {"p": [0, 1], "q": 1}})
    >>> cube.final_size_mean.values
    array([1., 5.])
    """
    from sweep.runner.cluster import Where
    from sweep.runner.job import prepare_job
    from sweep.runner.launch import run_job
    from sweep.runner.plan import require_room_in_memory

    where = Where(workers, scheduler, cluster, client, wait)
    files = None if out is None else Files(out)
    overrides = {"precision": precision, "replicas": replicas, "seed": seed}
    job = prepare_job(
        spec,
        files,
        graph=network,
        overwrite=overwrite,
        shard_size=shard_size,
        reuse=reuse,
        overrides=overrides,
    )
    if files:
        run_job(job, files, where, progress=progress)
        return _open(files.url)
    require_room_in_memory(job.study, job.layout)
    with tempfile.TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True) as folder:
        run_job(job, Files(folder), where, progress=progress)
        cube = _open(folder, in_memory=True)
    del cube.encoding["store"]
    cube.encoding["networks"] = job.study.networks
    return cube


def map(
    network: object,
    out: Location | None = None,
    *,
    precision: float | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> "xr.Dataset":
    """Map SIR from a random source on a network, over a grid that its transition fills.

    Parameters
    ----------
    network
        A network file, a data set's name, or anything that `run` takes as `network`.
    out
        The name of what is written: `NAME.zarr`, `NAME.png`, `NAME.html` and the spec `NAME.toml`.
        By default it is the file's, in the current folder.
    precision, replicas, seed
        By default 0.002, 100 (or 20 past a million edges) and 1.
    overwrite
        Replace files of those names, unless they are inputs.
    **reading
        Keys of the spec's `[network]`, such as `weighted=True` or `missing=["NA"]`.

    Returns
    -------
    The cube.
    """
    from sweep.mapping import make_map
    from sweep.runner.cluster import Where

    settings = {"precision": precision, "replicas": replicas, "seed": seed}
    where = Where(workers)
    return make_map(network, reading, out, settings, where, overwrite=overwrite, progress=progress)


def open(path: Location) -> "xr.Dataset":
    """Open a cube, finished or not. Variables past the first 128 MB are Dask arrays."""
    return _open(path)


def _open(path: Location, in_memory: bool = False) -> "xr.Dataset":
    import sweep.analysis  # noqa: F401  Registers `cube.sweep`.
    from sweep.cube.load import open_cube

    return open_cube(path, in_memory=in_memory)


def submit(
    spec: Any,
    out: Location,
    *,
    precision: float | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    reuse: Location | None = None,
    scheduler: str | None = None,
    client: "Client | None" = None,
    network: object = None,
    overwrite: bool = False,
    wait: float | None = None,
    shard_size: int | None = None,
) -> Status:
    """Hand a sweep to a cluster, which carries on without this process. See `run` for the rest.

    Every worker must be able to write to `out`.
    """
    from sweep.runner.cluster import Where
    from sweep.runner.job import prepare_job
    from sweep.runner.launch import submit_job

    if scheduler is None and client is None:
        raise InputError("A submitted run needs a cluster that stays. Give scheduler or client.")
    where, files = Where(scheduler=scheduler, client=client, wait=wait), Files(out)
    overrides = {"precision": precision, "replicas": replicas, "seed": seed}
    job = prepare_job(
        spec,
        files,
        graph=network,
        overwrite=overwrite,
        shard_size=shard_size,
        reuse=reuse,
        overrides=overrides,
    )
    submit_job(job, files, where)
    return status(out)


def status(out: Location) -> Status:
    """A dict of `state`, `shards_done`, `shards_total` and `error`.

    The state is "running", "complete", "interrupted" or "failed".
    """
    return _status.status(out)


def cancel(out: Location) -> Status:
    """Stop the run on a store and return its status. What it has stored can be resumed."""
    return _status.cancel(out)
