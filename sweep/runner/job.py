"""A study bound to its store: checked, planned and laid out."""

import json
from dataclasses import dataclass
from typing import Any

from sweep.cube import replay
from sweep.cube.networks import store_networks, stored_networks
from sweep.errors import InputError, notice
from sweep.runner import plan, resume
from sweep.spec import Spec
from sweep.spec.values import whole
from sweep.store import root as record
from sweep.store.files import ROOT, SCRATCH, Files
from sweep.store.layout import Layout
from sweep.store.lease import LEASES
from sweep.store.root import Record
from sweep.study import Study, load_spec, prepare


@dataclass(frozen=True, eq=False)
class Job:
    study: Study
    layout: Layout
    found: Record | None
    """The cube that was in the store."""
    overwrite: bool = False


def prepare_job(
    spec: Any,
    files: Files | None,
    *,
    graph: object = None,
    overwrite: bool = False,
    shard_size: int | None = None,
) -> Job:
    """Make every check that needs no cluster. Nothing is written."""
    if shard_size is not None:
        shard_size = whole(1).check(shard_size, "shard_size")
    found = record.inspect_target(files) if files else None
    kept = None if overwrite else found
    if cube := replay.cube_behind(spec):
        resume.check_stream(cube[0], "The cube")
        parsed = replay.stored_spec(cube[0])
    else:
        parsed = load_spec(spec, graph is not None, int(kept.attrs["seed"]) if kept else None)
    if files and kept:
        resume.check_spec(files, kept, parsed)

    study = replay.stored_study(*cube, graph) if cube else _study(parsed, graph, files, kept)
    if files and kept:
        resume.check_networks(files, kept, study)
        *tile_shape, block = kept.chunk_shape("final_size")
        layout = plan.checked(study, Layout.of(study, tuple(tile_shape), block))
    else:
        layout = plan.plan(study, shard_size)
    return Job(study, layout, found, overwrite)


def _study(spec: Spec, graph: object, files: Files | None, kept: Record | None) -> Study:
    """A resume goes on with the stored networks where their files are gone."""
    gone = any(table.dataset or (table.path and not table.path.exists()) for table in spec.networks)
    if files and kept and gone:
        before = replay.stored_spec(kept.attrs).document["network"]
        networks = stored_networks(files, replay.fingerprints(kept.attrs))
        if networks and before == spec.document["network"]:
            notice(f"Using the network stored in {files.name}.")
            return prepare(spec, stored=networks)
    return prepare(spec, graph=graph)


def lay_out(job: Job, files: Files) -> None:
    """Write or mend all but the results. The caller holds the lease.

    The root comes last, so a store that was cut off while it was being made counts as empty.
    """
    from sweep.cube.metadata import skeleton

    present = record.inspect_target(files)
    if present != job.found and not job.overwrite:
        raise InputError(f"Another run changed {files.name} just now. Run this command again.")
    contents = skeleton(job.study, job.layout)
    new = Record(json.loads(contents.pop(ROOT))).with_state("unfinished")
    record.claim_folder(files)
    files.remove(record.FAILURE)
    for name in files.names(SCRATCH):
        files.remove(f"{SCRATCH}/{name}")
    if present and job.overwrite:
        record.clear(files, present, keep=LEASES)
    elif present:
        same_size = present.arrays["replica"]["shape"] == new.arrays["replica"]["shape"]
        # The versions that made the first replicas stay on record.
        attrs = {**new.attrs, "versions": present.attrs["versions"]}
        if json.loads(attrs["spec"]) == json.loads(present.attrs["spec"]):
            attrs["spec"] = present.attrs["spec"]
        new = Record({**new.root, "attributes": attrs})
        new = new.with_state("complete" if present.complete and same_size else "unfinished")
    else:
        files.remove(record.MARKS)
    store_networks(files, job.study.networks)
    files.update(contents)
    record.write_record(files, new)
