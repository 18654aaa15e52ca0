"""Write or mend all of a store but its results."""

import functools
import json

from sweep.cube.metadata import skeleton
from sweep.cube.networks import store_networks
from sweep.errors import InputError
from sweep.runner import regroup, reuse, upgrade
from sweep.runner.dispatch import Dispatcher
from sweep.runner.donor import Donor
from sweep.runner.job import Job
from sweep.runner.plan import stored_layout
from sweep.runner.workers import Workers
from sweep.store import shards
from sweep.store.files import ROOT
from sweep.store.inventory import write_skeleton
from sweep.store.layout import Shard
from sweep.store.lease import Lease
from sweep.store.root import Root, claim_folder, clear, forget_failure, inspect_target, write_root


def lay_out(job: Job, lease: Lease, workers: Workers) -> None:
    """The root comes last. Until then a new store counts as empty, and a kept one is as it was."""
    files, writer = lease.files, lease.writer
    present = inspect_target(files)
    if present != job.found and not job.overwrite:
        raise InputError(f"Another run changed {files.name} just now. Run this command again.")
    contents = skeleton(job.study, job.layout)
    root = Root(json.loads(contents.pop(ROOT))).with_attrs(state="unfinished")
    claim_folder(writer)
    if present and job.overwrite:
        clear(writer, present)
    elif present:
        root = _continuing(root, present)
        if root.encoded() != present.encoded():
            _convert(job, present, lease, workers)
    forget_failure(writer)
    store_networks(writer, job.study.networks)
    write_skeleton(writer, root, contents)
    write_root(writer, root)
    if present:
        regroup.remove_other_shards(writer, job.layout)
    if job.donor and not root.complete:
        read = _reader(job.donor, lease, workers)
        reuse.take_over(job.donor, read, writer, job.study, job.layout)


def _reader(donor: Donor, lease: Lease, workers: Workers) -> reuse.Reader:
    if donor.is_marked or not donor.gives_replicas:
        return functools.partial(shards.read, donor.files, donor.layout)
    agrees: dict[Shard, bool] = {}
    with Dispatcher(workers, donor.study, donor.layout, lease.check) as dispatcher:
        upgrade.check_shards(
            donor.files, donor.layout, dispatcher, lambda each, ok: agrees.update({each.shard: ok})
        )
    read = functools.partial(shards.read_format_1, donor.files, donor.layout)
    return lambda shard: read(shard) if agrees.get(shard) else None


def _continuing(root: Root, present: Root) -> Root:
    # The versions that made the first replicas stay on record.
    root = root.with_attrs(versions=present.attrs["versions"])
    if json.loads(root.attrs["spec"]) == json.loads(present.attrs["spec"]):
        root = root.with_attrs(spec=present.attrs["spec"])
    return present if root.with_attrs(state="complete").encoded() == present.encoded() else root


def _convert(job: Job, present: Root, lease: Lease, workers: Workers) -> None:
    """Ready the stored shards for a new root, leaving them valid under the present one."""
    before = stored_layout(job.study, present)
    write_root(lease.writer, present.with_attrs(state="unfinished"))
    if not present.is_marked:
        with Dispatcher(workers, job.study, before, lease.check) as dispatcher:
            upgrade.adopt_shards(lease.writer, before, dispatcher)
    if before.block != job.layout.block:
        regroup.remove_other_shards(lease.writer, before)
        regroup.carry_over(lease.writer, before, job.layout)
