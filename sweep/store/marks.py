"""A mark is a small file, written last, that vouches for other files and says whose they are.

It names its owner (one sweep, cut into one set of tiles) and what it is about, and gives the size
and digest of each file. Nothing that lacks a mark of the cube's own owner counts as a result. After
that header a mark may carry data of its own.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sweep.store.codec import decode, encode
from sweep.store.files import RUN, Contents, Files
from sweep.store.writer import Writer

SKELETON = f"{RUN}/skeleton"
"""The mark of the chunks that are known before any work, such as coordinates."""
SUMMARIES = f"{RUN}/summaries"
"""The folder of the marks of each tile's summaries."""
MANIFEST = f"{RUN}/manifest"
"""The mark of every file of a complete cube."""

Seals = dict[str, str]


def seal(data: bytes) -> str:
    return f"{len(data)}:{hashlib.sha256(data).hexdigest()[:20]}"


def sealed_size(text: str) -> int:
    return int(text.partition(":")[0])


@dataclass(frozen=True)
class Mark:
    key: str
    owner: str
    about: str
    seals: Mapping[str, str]
    data: bytes = b""

    def encoded(self) -> bytes:
        header = json.dumps([self.key, self.owner, self.about, self.seals], sort_keys=True)
        return encode(header.encode() + b"\n" + self.data)


@dataclass(frozen=True)
class Parcel:
    """Files with their mark, which is encoded by whoever made them."""

    contents: Contents
    key: str
    seals: Seals
    encoded_mark: bytes

    @classmethod
    def of(
        cls, key: str, owner: str, about: str, contents: Contents, data: bytes = b""
    ) -> "Parcel":
        seals = {name: seal(each) for name, each in contents.items()}
        return cls(contents, key, seals, Mark(key, owner, about, seals, data).encoded())

    def write(self, writer: Writer) -> None:
        writer.write(self.contents)
        writer.write({self.key: self.encoded_mark})

    def update(self, writer: Writer) -> None:
        writer.update(self.contents)
        writer.update({self.key: self.encoded_mark})


def parsed(key: str, encoded: bytes | None, owner: str) -> Mark | None:
    """None for a mark that is missing, damaged, misplaced or another owner's."""
    try:
        header, _, data = decode(encoded or b"").partition(b"\n")
        its_key, its_owner, about, seals = json.loads(header)
    except (ValueError, TypeError):
        return None
    return Mark(key, owner, about, seals, data) if (its_key, its_owner) == (key, owner) else None


def read(files: Files, key: str, owner: str, about: str) -> Mark | None:
    mark = parsed(key, files.read(key), owner)
    return mark if mark and mark.about == about else None


def read_contents(files: Files, mark: Mark) -> Contents | None:
    """The files of a mark, unless one is missing or is not the one that was marked."""
    found = files.read_many(mark.seals)
    contents = {key: data for key, data in found.items() if data and seal(data) == mark.seals[key]}
    return contents if len(contents) == len(found) else None


def vouched(files: Files, keys: Iterable[str], owner: str) -> dict[str, set[str]]:
    """For each file, the seals that any of these marks gives it."""

    def seals_of(key: str) -> Mapping[str, str]:
        mark = parsed(key, files.read(key), owner)
        return mark.seals if mark else {}

    found: dict[str, set[str]] = {}
    for seals in files.each(seals_of, list(keys)):
        for key, each in seals.items():
            found.setdefault(key, set()).add(each)
    return found
