"""A study bound to its store: checked and planned."""

import json
from dataclasses import dataclass, replace
from typing import Any

from sweep.cube import replay
from sweep.cube.identity import sweep_id
from sweep.cube.networks import stored_networks
from sweep.errors import notice
from sweep.runner import outline, plan, regroup, resume
from sweep.spec import Spec
from sweep.spec.values import whole
from sweep.store.files import Files
from sweep.store.layout import Layout
from sweep.store.root import Root, inspect_target
from sweep.study import Study, load_spec, prepare


@dataclass(frozen=True, eq=False)
class Job:
    study: Study
    layout: Layout
    found: Root | None
    """The cube that was in the store."""
    overwrite: bool = False


def prepare_job(
    spec: Any,
    files: Files | None,
    *,
    graph: object = None,
    overwrite: bool = False,
    shard_size: int | None = None,
    dry_run: bool = False,
) -> Job:
    """Make every check that needs no cluster. Nothing is written.

    For a dry run, large generated networks are not built, and the job cannot be run.
    """
    if shard_size is not None:
        shard_size = whole(1).check(shard_size, "shard_size")
    found = inspect_target(files) if files else None
    kept = None if overwrite else found
    if dry_run and (attrs := outline.large_cube(spec)):
        resume.check_stream(attrs, "The cube")
        spec = json.loads(attrs["spec"])
    if cube := replay.cube_behind(spec):
        resume.check_stream(cube[0], "The cube")
        parsed = replay.stored_spec(cube[0])
    else:
        parsed = load_spec(spec, graph is not None, int(kept.attrs["seed"]) if kept else None)
    if files and kept:
        resume.check_spec(files, kept, parsed)

    study = (
        replay.stored_study(*cube, graph) if cube else _study(parsed, graph, files, kept, dry_run)
    )
    if hasattr(spec, "data_vars"):
        from sweep.cube.origin import require_own_cells

        require_own_cells(spec, study)
    if files and kept:
        resume.check_networks(files, kept, study)
        before = stored_layout(study, kept)
        grows = study.spec.replicas > kept.arrays["replica"]["shape"][0]
        layout = plan.checked(study, regroup.regrouped(study, before, shard_size, grows=grows))
    else:
        layout = replace(plan.plan(study, shard_size), sweep_id=sweep_id(study))
    return Job(study, layout, found, overwrite)


def stored_layout(study: Study, root: Root) -> Layout:
    """The study, cut as its store is."""
    assert root.sharded
    *tile_shape, block = root.chunk_shape(root.sharded)
    return replace(
        plan.layout_of(study, tuple(tile_shape), block),
        separator=root.separator(root.sharded),
        sweep_id=root.attrs.get("sweep_id") or sweep_id(study),
    )


def _study(
    spec: Spec, graph: object, files: Files | None, kept: Root | None, dry_run: bool
) -> Study:
    """A resume goes on with the stored networks where their files are gone."""
    gone = any(table.dataset or (table.path and not table.path.exists()) for table in spec.networks)
    if files and kept and gone:
        before = replay.stored_spec(kept.attrs).document["network"]
        networks = stored_networks(files, replay.fingerprints(kept.attrs))
        if networks and before == spec.document["network"]:
            notice(f"Using the network stored in {files.name}.")
            return prepare(spec, stored=networks)
    if dry_run and outline.is_large(spec):
        return outline.outline(spec, replay.fingerprints(kept.attrs) if kept else ())
    return prepare(spec, graph=graph)
