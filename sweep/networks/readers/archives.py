"""From a path to the bytes of the one network file in it, however it is packed."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from sweep import limits
from sweep.errors import InputError, shown
from sweep.networks.readers.file import NetworkFile

LAYERS = 4
"""Archives within archives; a .tar.gz is two."""
EXPANSION = 100
"""How many times its packed size a file may grow to, once it is past `ANY_EXPANSION_BYTES`."""
ANY_EXPANSION_BYTES = 256 * 2**20

_CHUNK = 2**22
DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PACKED_ENDING = re.compile(r"(\.(gz|gzip|bz2|xz|zip|tar|tgz))+$", re.I)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|(read_?me|licen[cs]e|copying|citation|thumbs\.db|meta\.)[^/]*$)"
    r"|\.(md|rst|html?|pdf|docx?|rtf|bib|png|jpe?g|svg|py|r|m|ini)$",
    re.I,
)
_EDGE_NAME = re.compile(r"^out\.|edge|link|adjacency|contact|tij", re.I)
_NODE_NAME = re.compile(r"^(ent|rel)\.|node|vert|label|meta|attr|coord|gprops|feature", re.I)


def unpack(path: Path, preferred: Sequence[str]) -> NetworkFile:
    """Read the file. Of an archive's members, those with a `preferred` ending come first."""
    file = NetworkFile(_read_whole(path), _PACKED_ENDING.sub("", path.name), str(path))
    packed_size = len(file.data)
    for _ in range(LAYERS + 1):
        try:
            inner = _remove_layer(file, preferred, packed_size)
        except InputError:
            raise
        except DAMAGE as error:
            raise damaged(file.where, error) from None
        if inner is None:
            return file
        file = inner
    raise InputError(f"{path} has archives nested more than {LAYERS} deep. Unpack it first.")


def damaged(where: str, error: Exception) -> InputError:
    return InputError(
        f"{where} is cut off or damaged, and cannot be unpacked ({str(error)[:120]}). "
        "Download or save it again."
    )


def refuse_oversize(size: float, packed_size: int, where: str) -> None:
    limits.refuse_above(
        limits.UNPACKED_BYTES, size, f"bytes in {where} once unpacked", "Use a smaller network."
    )
    if size > max(ANY_EXPANSION_BYTES, EXPANSION * packed_size):
        raise InputError(
            f"{where} unpacks to more than {ANY_EXPANSION_BYTES:,} bytes and over {EXPANSION} "
            "times its size, which is the limit. If it really is a network, unpack it first."
        )


def is_npz(data: bytes) -> bool:
    """Whether this is a zip whose first member is a NumPy array."""
    name_end = 30 + int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30:name_end].endswith(b".npy")


def _read_whole(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the network file in it.")
        if path.is_char_device() or path.is_block_device():
            raise InputError(f"{path} is a device. Name a network file.")
        size = path.stat().st_size
        refuse_oversize(size, size, str(path))
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no network file {path}. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {reason}. Check the path and its access.") from None


def _remove_layer(
    file: NetworkFile, preferred: Sequence[str], packed_size: int
) -> NetworkFile | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, file.data):
            return replace(file, data=_inflate(file, opener, packed_size))
    if file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_npz(file.data):
        return _from_zip(file, preferred, packed_size)
    if file.data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.data[:257]:
        return _from_tar(file, preferred, packed_size)
    return None


def _inflate(file: NetworkFile, opener: Callable[[IO[bytes]], Any], packed_size: int) -> bytes:
    """Streams declare no size, so a large one's is projected from the part unpacked so far."""
    packed, out = io.BytesIO(file.data), io.BytesIO()
    with opener(packed) as stream:
        while chunk := stream.read(_CHUNK):
            out.write(chunk)
            large = out.tell() > ANY_EXPANSION_BYTES
            share_read = packed.tell() / len(file.data) if large else 1
            refuse_oversize(out.tell() / share_read, packed_size, file.where)
    return out.getvalue()


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """In chunks, so that a member that understates its size cannot fill the memory."""
    out = io.BytesIO()
    with archive.open(member) as stream:
        shutil.copyfileobj(stream, out, 2**16)
    return out.getvalue()


def _from_zip(file: NetworkFile, preferred: Sequence[str], packed_size: int) -> NetworkFile:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        members = {item.filename: item for item in archive.infolist() if item.file_size}
        if "[Content_Types].xml" in members or "mimetype" in members:
            raise InputError(f"{file.where} is a workbook or document. Save the edges as CSV.")
        name, chosen = _choose(file, list(members), preferred)
        if members[name].flag_bits & 1:
            raise InputError(f"{file.where} needs a password. Unpack it first.")
        refuse_oversize(members[name].file_size, packed_size, file.where)
        return replace(chosen, data=read_member(archive, members[name]))


def _from_tar(file: NetworkFile, preferred: Sequence[str], packed_size: int) -> NetworkFile:
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        members = {item.name: item for item in archive if item.isfile() and item.size}
        name, chosen = _choose(file, list(members), preferred)
        refuse_oversize(members[name].size, packed_size, file.where)
        stream = archive.extractfile(members[name])
        return replace(chosen, data=stream.read() if stream else b"")


def _base_name(member: str) -> str:
    return _PACKED_ENDING.sub("", PurePosixPath(member).name)


def _choose(
    file: NetworkFile, names: list[str], preferred: Sequence[str]
) -> tuple[str, NetworkFile]:
    """The member that holds the network: its name, and its description still without data."""

    def rank(member: str) -> tuple[bool, ...]:
        base = _base_name(member).lower()
        of_edges = bool(_EDGE_NAME.search(base))
        of_nodes = not of_edges and bool(_NODE_NAME.search(base))
        beside = of_nodes and base.endswith((".csv", ".tsv", ".json"))
        return not beside, base.endswith(tuple(preferred)), of_edges, not of_nodes

    candidates = [name for name in names if not _NOT_DATA.search(name)]
    if not candidates:
        raise InputError(f"{file.where} holds no network file, only {shown(names)}.")
    top = max(map(rank, candidates))
    best = [name for name in candidates if rank(name) == top]
    if len(best) > 1:
        raise InputError(
            f"{file.where} holds several files that may be the network: {shown(best)}. Unpack "
            "it and name one or, if their formats differ, set `format`."
        )
    name = best[0]
    note = f"{name.rpartition('.')[0]}.txt"
    others = [other for other in candidates if other not in (name, note)]
    said = [f"Read {shown(name)} from the archive and ignored {shown(others)}."] if others else []
    printable = name if name.isprintable() else ascii(name)
    where = f"{file.where} ({printable[:200]})"
    return name, NetworkFile(b"", _base_name(name), where, [*file.notices, *said])
