"""Published networks by name: downloaded once, checked, and kept in a folder."""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pooch

from sweep import atomic
from sweep.errors import InputError, SweepError, notice, shown, suggestion
from sweep.networks import readers
from sweep.networks.edges import EdgeList, to_network
from sweep.networks.graph import Network

__all__ = ["DATASETS", "fetch"]

_Read = Callable[[Path], EdgeList]


class Dataset(NamedTuple):
    url: str
    unpacked_name: str
    """The network's file once a browser or a user has opened the archive."""
    nodes: int
    edges: int
    fingerprint: str
    """Of the ids and the undirected, unweighted edges, so that repacking does not change it."""
    citation: str
    weighted: str = ""
    """The start of the fingerprint with weights, if the data set has them."""
    directed: str = ""
    """The same with directions, where that differs: SNAP lists each edge both ways."""
    labels: str = ""
    """The `labels_digest`, if it has labels. No data set has attributes."""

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
        weighted="7dfdbd110f378de8eded0edb2b8bbfa5",
        labels="8a94c8cc719f518d1cae5fdba3c21aa8",
        citation="M. E. J. Newman, Proc. Natl. Acad. Sci. USA 98, 404-409 (2001).",
    ),
    "netscience": Dataset(
        f"{_NEWMAN}/netscience.zip",
        "netscience.gml",
        nodes=1_589,
        edges=2_742,
        fingerprint="4de79bafe415d64f4fc5a54ec042601d8c51a600f2c746ba610d8bd885211ebc",
        weighted="5583c40b46a8cc174db5b1b78d97df04",
        labels="b0be55b47fd1341420276dd1da5c9a71",
        citation="M. E. J. Newman, Phys. Rev. E 74, 036104 (2006).",
    ),
    "ca-CondMat": Dataset(
        f"{_SNAP}/ca-CondMat.txt.gz",
        "ca-CondMat.txt",
        nodes=23_133,
        edges=93_439,
        fingerprint="0ba7af6396182059c09006988357f81a015a76cbd6f118ebbcb0b06c9ef2c82b",
        directed="1742c2713b7865abcb3dece3989baabe",
        citation=_SNAP_CITATION,
    ),
    "ca-GrQc": Dataset(
        f"{_SNAP}/ca-GrQc.txt.gz",
        "ca-GrQc.txt",
        nodes=5_242,
        edges=14_484,
        fingerprint="19cac466e06a51e2bfce000468a8418716449e589e9d9a302b7f4ff99a3258e3",
        directed="d52d43c30cc1877e60447075a5e8b242",
        citation=_SNAP_CITATION,
    ),
}


def fetch(name: str, *, directed: bool = False, weighted: bool = False) -> EdgeList:
    """The data set from `SWEEP_DATA`, else from the user's cache, else from its publisher.

    A copy must have the published edges and, if they are to be used, directions and weights.
    """
    if name not in DATASETS:
        spellings = {known.lower(): known for known in DATASETS}
        if name.lower() not in spellings:
            raise InputError(f"No data set is named {shown(name)}. {suggestion(name, DATASETS)}")
        name = spellings[name.lower()]
    dataset = DATASETS[name]
    read = partial(_read_checked, dataset, directed=directed, weighted=weighted)
    folders = _folders()
    for folder in folders:
        for path in (folder / dataset.file_name, folder / dataset.unpacked_name):
            if os.path.isfile(path):
                return _read_kept(name, dataset, path, read)
    return _download(name, dataset, folders, read)


def _folders() -> list[Path]:
    chosen = os.environ.get("SWEEP_DATA")
    cache = Path(pooch.os_cache("episweep"))
    return [Path(os.path.expanduser(chosen)).absolute(), cache] if chosen else [cache]


def _read_checked(dataset: Dataset, path: Path, *, directed: bool, weighted: bool) -> EdgeList:
    edges = readers.read(path)
    network = to_network(edges)
    if network.fingerprint != dataset.fingerprint:
        raise InputError(
            f"It holds another network, of {network.n_nodes:,} nodes and {network.n_edges:,} "
            f"edges; the published one has {dataset.nodes:,} and {dataset.edges:,}, and the "
            "fingerprints differ."
        )
    if directed:
        found = to_network(edges, directed=True).fingerprint
        if not found.startswith(dataset.directed or dataset.fingerprint):
            raise InputError("Its edges do not have the published directions.")
    if weighted and edges.weights is not None:
        found = to_network(edges, weighted=True).fingerprint
        if not (dataset.weighted and found.startswith(dataset.weighted)):
            raise InputError("Its edges do not have the published weights.")
    # Whether a spec will use these is not known here, so it is not given the chance.
    if edges.labels is not None and labels_digest(network) != dataset.labels:
        notice(f"Ignored the labels in {path}: they are not the published ones.")
        edges = replace(edges, labels=None)
    if edges.attributes:
        notice(f"Ignored the node attributes in {path}: the published network has none.")
    return replace(edges, attributes={}, citation=dataset.citation)


def labels_digest(network: Network) -> str:
    labels = [] if network.labels is None else network.labels.tolist()
    return hashlib.sha256(json.dumps(labels).encode()).hexdigest()[:32]


def _read_kept(name: str, dataset: Dataset, path: Path, read: _Read) -> EdgeList:
    try:
        return read(path)
    except InputError as error:
        raise InputError(
            f"{path} is not the data set {name}. {error}\nRemove the file to have it downloaded, "
            f"or replace it with {dataset.url}. For a network of your own, use kind = 'file'."
        ) from None


def _download(name: str, dataset: Dataset, folders: list[Path], read: _Read) -> EdgeList:
    """Check the file in a scratch folder, and only then move it to where it is looked for."""
    folder = next(filter(_can_write_in, folders), None)
    notice(f"Downloading the data set {name} from {dataset.url}")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=2**16)
    try:
        with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch:
            path = Path(scratch, dataset.file_name)
            downloader(dataset.url, path, None)
            edges = read(path)
            if folder is not None:
                atomic.replace(path, folder / dataset.file_name)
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
