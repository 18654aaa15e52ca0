"""Which files a cube should have, and which of them it has lost."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sweep.store import marks
from sweep.store.files import ROOT, RUN, Contents, Files, StoreError
from sweep.store.root import Root, write_root
from sweep.store.shards import FOLDERS
from sweep.store.writer import Writer


@dataclass(frozen=True)
class Inventory:
    complete: bool
    """Whether the run ended, and its manifest is there to show it."""
    seals: Mapping[str, Collection[str]] | None
    """For each file, the contents that are the cube's own. None where nothing vouches for files:
    in format 1, and in a copy written by xarray."""
    lost: frozenset[str]
    """The arrays that lack a file, or have one of another size than was written."""
    is_original: bool = True
    """False for a copy written by xarray, which may hold any selection."""

    def accepts(self, key: str, data: bytes) -> bool:
        if self.seals is None:
            return True
        # What a manifest does not list was added by the user.
        return marks.seal(data) in self.seals[key] if key in self.seals else self.complete


def take_inventory(files: Files, root: Root, sizes: Mapping[str, int]) -> Inventory:
    """From a listing of the whole store."""
    if not any(key.startswith(f"{RUN}/") for key in sizes):
        return Inventory(root.complete, None, frozenset(), is_original=False)
    if not root.is_marked:
        # Only a run writes every chunk: Zarr leaves out those that hold nothing but the fill value.
        arrays = root.arrays if root.sharded else ()
        lost = (name for name in arrays if not _has_all(root, name, sizes))
        return Inventory(root.complete, None, frozenset(lost))

    if manifest := read_manifest(files, root):
        missed = (
            k for k, seal in manifest.seals.items() if sizes.get(k) != marks.sealed_size(seal)
        )
        seals = {key: (seal,) for key, seal in manifest.seals.items()}
        bare = (name for name in root.arrays if f"{name}/{ROOT}" not in sizes)
        return Inventory(
            True, seals, frozenset((*(key.partition("/")[0] for key in missed), *bare))
        )
    folders = tuple(f"{folder}/" for folder in (*FOLDERS.values(), marks.SUMMARIES))
    keys = [marks.SKELETON, *(key for key in sizes if key.startswith(folders))]
    vouched = marks.vouched(files, keys, root.owner)
    present = vouched.keys() & sizes.keys()
    lost = (name for name in root.arrays if not present.issuperset(root.chunk_keys(name)))
    return Inventory(False, vouched, frozenset(lost))


def _has_all(root: Root, name: str, keys: Collection[str]) -> bool:
    return f"{name}/{ROOT}" in keys and all(key in keys for key in root.chunk_keys(name))


def read_manifest(files: Files, root: Root) -> marks.Mark | None:
    """None unless the cube is complete, and its manifest was written for this very spec."""
    return marks.read(files, marks.MANIFEST, root.owner, _about(root)) if root.complete else None


def write_skeleton(writer: Writer, root: Root, contents: Contents) -> marks.Seals:
    """Write all that is known before any work, but for the root. Returns its chunks' seals."""
    # Arrays' metadata is not sealed: xarray rewrites it when a user adds a variable.
    metadata = {key: data for key, data in contents.items() if key.endswith(f"/{ROOT}")}
    chunks = {key: data for key, data in contents.items() if key not in metadata}
    parcel = marks.Parcel.of(marks.SKELETON, root.owner, "", chunks)
    parcel.update(writer)
    writer.update(metadata)
    return parcel.seals


def mark_complete(writer: Writer, root: Root, seals: Mapping[str, str]) -> None:
    """Write the manifest and the root, once the store shows every file as it was written."""
    sizes = writer.files.sizes()
    if lost := [key for key, seal in seals.items() if sizes.get(key) != marks.sealed_size(seal)]:
        raise StoreError(f"{min(lost)} in {writer.files.name} was changed or lost during the run.")
    manifest = marks.Mark(marks.MANIFEST, root.owner, _about(root), seals)
    writer.update({manifest.key: manifest.encoded()}, durable=True)
    write_root(writer, root)


def _about(root: Root) -> str:
    return marks.seal(root.attrs["spec"].encode())
