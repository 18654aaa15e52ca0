"""Rows and columns of text, held as offsets into the file so that large files stay cheap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, shown
from sweep.networks.readers.file import NetworkFile
from sweep.networks.readers.text import scan, small_files

_BLOCK = 2**18

Ids = NDArray[np.int64] | list[str]


def offset_type(file: NetworkFile) -> type[np.signedinteger[Any]]:
    return np.int32 if len(file.data) < 2**31 - 2 else np.int64


@dataclass(frozen=True, eq=False)
class Tokens:
    """Pieces of a file. A missing one is empty."""

    file: NetworkFile
    starts: NDArray[np.integer]
    ends: NDArray[np.integer]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Any) -> "Tokens":
        starts, ends = (np.ascontiguousarray(side[which]) for side in (self.starts, self.ends))
        return Tokens(self.file, starts, ends)

    def __add__(self, other: "Tokens") -> "Tokens":
        starts, ends = np.append(self.starts, other.starts), np.append(self.ends, other.ends)
        return Tokens(self.file, starts, ends)

    @property
    def data(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.file.data, np.uint8)

    @property
    def empty(self) -> NDArray[np.bool_]:
        return self.starts == self.ends

    @cached_property
    def any_empty(self) -> bool:
        return bool(self.empty.any())

    def text(self, token: int) -> str:
        return self.file.data[self.starts[token] : self.ends[token]].decode()

    def texts(self) -> list[str]:
        return self._joined()[0].tobytes().decode().split("\0")[:-1]

    def error(self, token: int, message: str) -> InputError:
        return self.file.error(message, int(self.starts[token]))

    def integers(self) -> NDArray[np.int64] | None:
        """The values, if all are plainly written whole numbers."""
        values = np.empty(len(self), np.int64)
        return values if scan.parse_integers(self.data, self.starts, self.ends, values) else None

    def numbers(self) -> NDArray[np.float64]:
        """The values, NaN for what is not a number."""
        values = np.empty(len(self))
        scan.parse_numbers(self.data, self.starts, self.ends, values)
        long = np.flatnonzero(np.isinf(values))
        for start in range(0, len(long), _BLOCK):
            block = long[start : start + _BLOCK]
            joined = self[block]._joined()[0].tobytes()
            values[block] = np.fromstring(joined.replace(b"\0", b" "), sep=" ")
        return values

    def positions(self, count: int, first: int = 1) -> NDArray[np.int32]:
        """Node numbers, which run from `first`, as positions among `count` nodes."""
        values = self.numbers() - first
        bad = ~((values >= 0) & (values < count) & (values == np.floor(values)))
        if bad.any():
            token = int(bad.argmax())
            raise self.error(
                token,
                f"expected a node number from {first} to {count + first - 1}, but found "
                f"{shown(self.text(token))}. Correct it, or the declared number of nodes.",
            )
        return values.astype(np.int32)

    def distinct(self) -> tuple[list[str], NDArray[np.int32]]:
        """The distinct texts, and each token's position among them."""
        if len(self) < small_files.SMALL:
            return distinct_texts(self.texts())
        hashes = np.empty(len(self), np.int64)
        scan.hash_tokens(self.data, self.starts, self.ends, hashes)
        keys, codes = distinct_integers(hashes)
        del hashes
        examples = np.empty(len(keys), self.starts.dtype)
        examples[codes] = np.arange(len(self), dtype=examples.dtype)
        exact = (self.ends - self.starts).max(initial=0) <= scan.HASH_BYTES
        if exact or scan.all_match(
            self.data, self.starts, self.ends, codes, *self[examples]._joined()
        ):
            return self[examples].texts(), codes
        return distinct_texts(self.texts())

    def _joined(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The tokens, each followed by a NUL, and where each starts."""
        bounds = np.append(0, np.cumsum(self.ends - self.starts + 1, dtype=np.int64))
        joined = np.zeros(bounds[-1], np.uint8)
        scan.join(self.data, self.starts, self.ends, joined)
        return joined, bounds


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows that are not empty, in the order of the file, each a run of `tokens`."""

    tokens: Tokens
    firsts: NDArray[np.integer]
    widths: NDArray[np.integer]

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(self.tokens, self.firsts[which], self.widths[which])

    @property
    def file(self) -> NetworkFile:
        return self.tokens.file

    def starting_with(self, characters: str) -> NDArray[np.bool_]:
        """Which rows start with one of the characters, outside quotes."""
        last = max(map(self.file.data.rfind, characters.encode()))
        found = np.zeros(len(self), np.bool_)
        # Most files have such rows only at the top.
        near = np.searchsorted(self.tokens.starts, self.firsts.dtype.type(last), "right")
        starts = self.tokens.starts[self.firsts[self.firsts < near]]
        data = self.tokens.data
        wanted = np.zeros(256, np.bool_)
        wanted[list(characters.encode())] = True
        quoted = (starts > 0) & (data[starts - 1] == scan.QUOTE)
        found[: len(starts)] = wanted[data[starts]] & ~quoted
        return found

    def without_comments(self, marks: str) -> "Rows":
        comments = self.starting_with(marks)
        return self[~comments] if comments.any() else self

    def without_first_column(self) -> "Rows":
        """A row that has only one token keeps it."""
        return Rows(self.tokens, self.firsts + (self.widths > 1), np.maximum(self.widths - 1, 1))

    def column(self, position: int) -> Tokens:
        present = self.widths > position
        if present.all():
            return self.tokens[self._places(position)]
        column = self.tokens[self.firsts + np.minimum(position, self.widths - 1)]
        column.ends[~present] = column.starts[~present]
        return column

    @staticmethod
    def chained(columns: Sequence[tuple["Rows", int]]) -> Tokens:
        """A column that every one of some rows has, and then more such, end to end."""
        places = [(rows.tokens, rows._places(position)) for rows, position in columns]
        starts = np.concatenate([tokens.starts[place] for tokens, place in places])
        ends = np.concatenate([tokens.ends[place] for tokens, place in places])
        return Tokens(columns[0][0].file, starts, ends)

    def _places(self, position: int) -> Any:
        """A column's tokens: as a slice, which is quicker, if the rows are evenly spaced."""
        if len(self) > _BLOCK and (self.widths == (width := self.widths[0])).all():
            first, last = self.firsts[[0, -1]] + position
            if last - first == width * (len(self) - 1):
                return slice(first, last + 1, width)
        return self.firsts + position

    def flat(self) -> tuple[Tokens, NDArray[np.int64], NDArray[np.int64]]:
        """All tokens, with the row and the column of each."""
        row = np.repeat(np.arange(len(self)), self.widths)
        column = np.arange(len(row)) - (np.cumsum(self.widths) - self.widths)[row]
        return self.tokens[self.firsts[row] + column], row, column

    def row(self, row: int) -> Tokens:
        return self.tokens[self.firsts[row] : self.firsts[row] + self.widths[row]]

    def cells(self, row: int) -> list[str]:
        return [text.strip() for text in self.row(row).texts()]

    def offset(self, row: int) -> int:
        return int(self.tokens.starts[self.firsts[row]])

    def line(self, row: int) -> str:
        """The row's first line, as it stands in the file."""
        data, offset = self.file.data, self.offset(row)
        end = data.find(b"\n", offset)
        return data[data.rfind(b"\n", 0, offset) + 1 : end if end >= 0 else None].decode().strip()

    def error(self, row: int, message: str) -> InputError:
        return self.file.error(message, self.offset(row))


def split(file: NetworkFile, separator: str = " ") -> Rows:
    """The file's rows. A space as the separator stands for any run of spaces and tabs."""
    data, kind = np.frombuffer(file.data, np.uint8), offset_type(file)
    most_rows, most_tokens = scan.count_breaks(data, ord(separator))
    firsts = np.empty(most_rows + 1, kind)
    starts, ends = np.empty(most_tokens, kind), np.empty(most_tokens, kind)
    rows = scan.split(data, ord(separator), firsts, starts, ends)
    tokens = Tokens(file, starts[: firsts[rows]], ends[: firsts[rows]])
    return Rows(tokens, firsts[:rows], np.diff(firsts[: rows + 1]))


def distinct_integers(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The distinct keys, and each key's position among them."""
    if len(keys) and 0 <= keys.min() <= keys.max() < 4 * len(keys):
        present = np.zeros(keys.max() + 1, np.bool_)
        present[keys] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[keys]
    if len(keys) < small_files.SMALL:
        distinct, positions = np.unique(keys, return_inverse=True)
        return distinct, positions.astype(np.int32)
    codes = np.empty(len(keys), np.int32)
    size, count = 2**10, -1
    while count < 0:
        size *= 4
        table = np.zeros((size, 2), np.int64)
        count = scan.number_keys(keys, table, codes)
    used = table[table[:, 1] > 0]
    values = np.empty(count, np.int64)
    values[used[:, 1] - 1] = used[:, 0]
    return values, codes


def distinct_texts(texts: Iterable[str]) -> tuple[list[str], NDArray[np.int32]]:
    positions: dict[str, int] = {}
    codes = np.fromiter((positions.setdefault(text, len(positions)) for text in texts), np.int32)
    return list(positions), codes
