"""Published networks by name: downloaded once, checked, and kept in a folder."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pooch

from sweep.errors import InputError, SweepError, notice, shown, suggestion
from sweep.networks import readers
from sweep.networks.edges import EdgeList, to_network

__all__ = ["DATASETS", "fetch"]


class Dataset(NamedTuple):
    url: str
    unpacked_name: str
    """The network's file once a browser or a user has opened the archive."""
    nodes: int
    edges: int
    fingerprint: str
    """Of the ids and the undirected, unweighted edges, so that repacking does not change it."""
    citation: str

    @property
    def file_name(self) -> str:
        return self.url.rpartition("/")[2]


_NEWMAN = "https://websites.umich.edu/~mejn/netdata"
_SNAP = "https://snap.stanford.edu/data"
_SNAP_CITATION = (
    "J. Leskovec, J. Kleinberg and C. Faloutsos, Graph Evolution: Densification and Shrinking "
    "Diameters, ACM TKDD 1(1) (2007)."
)
_TIMEOUT_SECONDS = 30

DATASETS = {
    "cond-mat-2003": Dataset(
        f"{_NEWMAN}/cond-mat-2003.zip",
        "cond-mat-2003.gml",
        nodes=31_163,
        edges=120_029,
        fingerprint="f9070e49f668ab7450afbb28e1d4bf04c3d47f3bdd8f14c78b99859de414eb8f",
        citation="M. E. J. Newman, Proc. Natl. Acad. Sci. USA 98, 404-409 (2001).",
    ),
    "netscience": Dataset(
        f"{_NEWMAN}/netscience.zip",
        "netscience.gml",
        nodes=1_589,
        edges=2_742,
        fingerprint="4de79bafe415d64f4fc5a54ec042601d8c51a600f2c746ba610d8bd885211ebc",
        citation="M. E. J. Newman, Phys. Rev. E 74, 036104 (2006).",
    ),
    "ca-CondMat": Dataset(
        f"{_SNAP}/ca-CondMat.txt.gz",
        "ca-CondMat.txt",
        nodes=23_133,
        edges=93_439,
        fingerprint="0ba7af6396182059c09006988357f81a015a76cbd6f118ebbcb0b06c9ef2c82b",
        citation=_SNAP_CITATION,
    ),
    "ca-GrQc": Dataset(
        f"{_SNAP}/ca-GrQc.txt.gz",
        "ca-GrQc.txt",
        nodes=5_242,
        edges=14_484,
        fingerprint="19cac466e06a51e2bfce000468a8418716449e589e9d9a302b7f4ff99a3258e3",
        citation=_SNAP_CITATION,
    ),
}


def fetch(name: str) -> EdgeList:
    """The data set from `SWEEP_DATA`, else from the user's cache, else from its publisher."""
    if name not in DATASETS:
        spellings = {known.lower(): known for known in DATASETS}
        if name.lower() not in spellings:
            raise InputError(f"No data set is named {shown(name)}. {suggestion(name, DATASETS)}")
        name = spellings[name.lower()]
    dataset = DATASETS[name]
    folders = _folders()
    for folder in folders:
        for path in (folder / dataset.file_name, folder / dataset.unpacked_name):
            if os.path.isfile(path):
                return _read_kept(name, dataset, path)
    return _download(name, dataset, folders)


def _folders() -> list[Path]:
    chosen = os.environ.get("SWEEP_DATA")
    cache = Path(pooch.os_cache("episweep"))
    return [Path(os.path.expanduser(chosen)).absolute(), cache] if chosen else [cache]


def _read_checked(dataset: Dataset, path: Path) -> EdgeList:
    edges = readers.read(path)
    network = to_network(edges)
    if network.fingerprint != dataset.fingerprint:
        raise InputError(
            f"It holds another network, of {network.n_nodes:,} nodes and {network.n_edges:,} "
            f"edges; the published one has {dataset.nodes:,} and {dataset.edges:,}, and the "
            "fingerprints differ."
        )
    return replace(edges, citation=dataset.citation)


def _read_kept(name: str, dataset: Dataset, path: Path) -> EdgeList:
    try:
        return _read_checked(dataset, path)
    except InputError as error:
        raise InputError(
            f"{path} is not the data set {name}. {error}\nRemove the file to have it downloaded, "
            f"or replace it with {dataset.url}. For a network of your own, use kind = 'file'."
        ) from None


def _download(name: str, dataset: Dataset, folders: list[Path]) -> EdgeList:
    """Check the file in a scratch folder, and only then move it to where it is looked for."""
    folder = next(filter(_can_write_in, folders), None)
    notice(f"Downloading the data set {name} from {dataset.url}")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=2**16)
    try:
        with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch:
            path = Path(scratch, dataset.file_name)
            downloader(dataset.url, path, None)
            edges = _read_checked(dataset, path)
            if folder is not None:
                path.replace(folder / dataset.file_name)
    except (OSError, ValueError) as error:
        raise SweepError(
            f"The data set {name} is not on this machine, and the download {_fault(error)}\n"
            f"Get {dataset.url} by other means and save it as {folders[0] / dataset.file_name}, "
            f"or set SWEEP_DATA to a folder that holds {dataset.file_name}."
        ) from None
    if folder is None:
        notice(f"Could not keep it in {folders[0]}. Set SWEEP_DATA to a folder you can write in.")
    else:
        notice(f"Saved it as {folder / dataset.file_name}")
    return edges


def _can_write_in(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _fault(error: Exception) -> str:
    if isinstance(error, InputError):
        return f"gave a file that is not it. {error}"
    response = getattr(error, "response", None)
    if response is not None:
        return f"failed: the server answered with status {response.status_code}."
    if error.args and isinstance(error.args[0], int):
        return f"could not be saved: {error}."
    return f"failed: the connection was not made, or broke off ({type(error).__name__})."
