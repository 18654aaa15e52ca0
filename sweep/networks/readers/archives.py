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
from sweep.networks.readers import members
from sweep.networks.readers.file import NetworkFile

Endings = Sequence[str] | None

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
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_DOCUMENT_PARTS = ("[Content_Types].xml", "mimetype")


def unpack(path: Path, preferred: Endings, member: str | None = None) -> NetworkFile:
    """Read the file. Of an archive's members, those with a `preferred` ending come first.

    If it is None, nothing is guessed from the members' names.
    """
    data, name = _read_whole(path), _PACKED_ENDING.sub("", path.name)
    file = NetworkFile(data, name, str(path), member=member, packed_size=len(data))
    for _ in range(LAYERS + 1):
        try:
            inner = _remove_layer(file, preferred)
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


def room(packed_size: int) -> int:
    """The bytes that a file of this size may unpack to."""
    return min(limits.UNPACKED_BYTES, max(ANY_EXPANSION_BYTES, EXPANSION * packed_size))


def refuse_oversize(size: float, packed_size: int, where: str) -> None:
    limits.refuse_above(
        limits.UNPACKED_BYTES, size, f"bytes in {where} once unpacked", "Use a smaller network."
    )
    if size > room(packed_size):
        raise InputError(
            f"{where} unpacks to more than {ANY_EXPANSION_BYTES:,} bytes and over {EXPANSION} "
            "times its size, which is the limit. If it really is a network, unpack it first."
        )


def is_npz(data: bytes) -> bool:
    """Whether this is a zip whose first member is a NumPy array."""
    name_end = 30 + int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30:name_end].endswith(b".npy")


def is_zipped_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = {name.replace("\\", "/") for name in archive.namelist()}
    return not (names.isdisjoint(_WORKBOOK_PARTS) or names.isdisjoint(_DOCUMENT_PARTS))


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


def _remove_layer(file: NetworkFile, preferred: Endings) -> NetworkFile | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, file.data):
            return replace(file, data=_inflate(file, opener))
    if file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_npz(file.data):
        return None if is_zipped_workbook(file.data) else _from_zip(file, preferred)
    if file.data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.data[:257]:
        return _from_tar(file, preferred)
    return None


def _inflate(file: NetworkFile, opener: Callable[[IO[bytes]], Any]) -> bytes:
    """Streams declare no size, so a large one's is projected from the part unpacked so far."""
    packed, out = io.BytesIO(file.data), io.BytesIO()
    with opener(packed) as stream:
        while chunk := stream.read(_CHUNK):
            out.write(chunk)
            large = out.tell() > ANY_EXPANSION_BYTES
            share_read = packed.tell() / len(file.data) if large else 1
            refuse_oversize(out.tell() / share_read, file.packed_size, file.where)
    return out.getvalue()


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """In chunks, so that a member that understates its size cannot fill the memory."""
    out = io.BytesIO()
    with archive.open(member) as stream:
        shutil.copyfileobj(stream, out, 2**16)
    return out.getvalue()


def _from_zip(file: NetworkFile, preferred: Endings) -> NetworkFile:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        items = {item.filename: item for item in archive.infolist() if item.file_size}
        if any(part in items for part in _DOCUMENT_PARTS):
            raise InputError(f"{file.where} is a document, not a workbook. Save the edges as CSV.")
        name, chosen = _choose(file, list(items), preferred)
        if items[name].flag_bits & 1:
            raise InputError(f"{file.where} needs a password. Unpack it first.")
        refuse_oversize(items[name].file_size, file.packed_size, file.where)
        return replace(chosen, data=read_member(archive, items[name]))


def _from_tar(file: NetworkFile, preferred: Endings) -> NetworkFile:
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        items = {item.name: item for item in archive if item.isfile() and item.size}
        name, chosen = _choose(file, list(items), preferred)
        refuse_oversize(items[name].size, file.packed_size, file.where)
        stream = archive.extractfile(items[name])
        return replace(chosen, data=stream.read() if stream else b"")


def _base_name(member: str) -> str:
    return _PACKED_ENDING.sub("", PurePosixPath(member).name)


def _choose(file: NetworkFile, names: list[str], preferred: Endings) -> tuple[str, NetworkFile]:
    """The member that holds the network: its name, and its description still without data."""
    candidates = [name for name in names if not _NOT_DATA.search(name)]
    name, rest = members.split(file.member, names)
    said, passed_over = [], file.passed_over
    if name is None:
        name = _likeliest(file, candidates, names, preferred)
        note = f"{name.rpartition('.')[0]}.txt"
        passed_over = [*passed_over, *(file.route + other for other in candidates)]
        if others := [other for other in candidates if other not in (name, note)]:
            said = [members.choice_notice(name, others)]
    return name, replace(
        file,
        data=b"",
        name=_base_name(name),
        where=members.located(file, name),
        notices=[*file.notices, *said],
        member=rest,
        route=file.route if rest == file.member else f"{file.route}{name}/",
        passed_over=passed_over,
    )


def _likeliest(
    file: NetworkFile, candidates: list[str], names: list[str], preferred: Endings
) -> str:
    def rank(member: str) -> tuple[bool, ...]:
        if preferred is None:
            return ()
        base = _base_name(member).lower()
        of_edges = bool(_EDGE_NAME.search(base))
        of_nodes = not of_edges and bool(_NODE_NAME.search(base))
        beside = of_nodes and base.endswith((".csv", ".tsv", ".json"))
        return (not beside, base.endswith(tuple(preferred)), of_edges, not of_nodes)

    if not candidates:
        raise InputError(f"{file.where} holds no network file, only {shown(names)}.")
    top = max(map(rank, candidates))
    best = [name for name in candidates if rank(name) == top]
    if len(best) > 1:
        others = [name for name in candidates if rank(name) != top]
        raise members.undecided(file, best + others, "files")
    return best[0]
