"""Kernels that find tokens in bytes and turn them into numbers. A token is a start and an end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, leaf
from sweep.networks.readers.text.small_files import compiled_if_large

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.integer]

TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, BACKSLASH = b'\t\n "#%\\'
PLUS, MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E = b"+-.09eE"

HASH_BYTES = 8

_POWERS = np.array([float(10**power) for power in range(23)])


@inline
def _is_padding(byte: int, separator: int) -> bool:
    return byte == SPACE or (byte == TAB and separator != TAB)


@inline
def _ends_token(byte: int, separator: int) -> bool:
    return (byte == separator) | (byte == NEWLINE) | ((byte == TAB) & (separator == SPACE))


@inline
def _closing_quote(data: Bytes, at: int, separator: int, one_line: bool) -> int:
    """The quote that ends the token that opens at `at`, or -1 if the token is not quoted."""
    at += 1
    while at < len(data) and not (one_line and data[at] == NEWLINE):
        if data[at] == QUOTE:
            after = at + 1
            while separator != SPACE and after < len(data) and _is_padding(data[after], separator):
                after += 1
            if after == len(data) or _ends_token(data[after], separator):
                return at
            if data[at - 1] == BACKSLASH and (data[at + 1] != QUOTE or separator == SPACE):
                pass
            elif data[at + 1] == QUOTE:
                at += 1
            else:
                return -1
        at += 1
    return -1


@compiled_if_large
def count_breaks(data: Bytes, separator: int) -> tuple[int, int]:
    """Upper bounds on the number of rows and of tokens."""
    rows = tokens = 1
    for at in range(len(data)):
        rows += data[at] == NEWLINE
        tokens += (data[at] == separator) | (data[at] == TAB)
    return rows, rows + tokens


@compiled_if_large
def split(data: Bytes, separator: int, firsts: Offsets, starts: Offsets, ends: Offsets) -> int:
    """Fill in each token, without padding or quotes, and each row's first. Skip empty rows.

    A space as the separator stands for any run of spaces and tabs.
    """
    size = len(data)
    at = rows = tokens = 0
    while at < size:
        firsts[rows] = tokens
        filled = False
        one_line = separator == SPACE or data[at] == HASH or data[at] == PERCENT
        while True:
            while at < size and _is_padding(data[at], separator):
                at += 1
            if separator == SPACE and (at == size or data[at] == NEWLINE):
                break
            start, end = at, -1
            if at < size and data[at] == QUOTE:
                end = _closing_quote(data, at, separator, one_line)
                if end >= 0:
                    start, at = at + 1, end
            while at < size and not _ends_token(data[at], separator):
                at += 1
            if end < 0:
                end = at
            while end > start and data[end - 1] <= SPACE:
                end -= 1
            starts[tokens], ends[tokens] = start, end
            tokens += 1
            filled |= end > start
            if at == size or data[at] == NEWLINE:
                break
            at += 1
        at += 1
        if filled:
            rows += 1
        else:
            tokens = firsts[rows]
    firsts[rows] = tokens
    return rows


@compiled_if_large
def parse_integers(data: Bytes, starts: Offsets, ends: Offsets, out: NDArray[np.int64]) -> bool:
    """Parse tokens if all are whole numbers of up to 18 digits, written in the one plain way."""
    for token in range(len(starts)):
        at, end = np.int64(starts[token]), np.int64(ends[token])
        negative = at < end and data[at] == MINUS
        at += negative
        if not 0 < end - at <= 18 or (data[at] == ZERO and (negative or end - at > 1)):
            return False
        value = 0
        for byte in data[at:end]:
            if not ZERO <= byte <= NINE:
                return False
            value = value * 10 + (byte - ZERO)
        out[token] = -value if negative else value
    return True


@inline
def _exponent(data: Bytes, at: Any, end: Any) -> float:
    """The power of ten in text such as "e-05", or NaN."""
    if data[at] != LOWER_E and data[at] != UPPER_E:
        return np.nan
    at += 1
    sign = -1 if at < end and data[at] == MINUS else 1
    at += at < end and (sign < 0 or data[at] == PLUS)
    power = 0.0 if at < end else np.nan
    for byte in data[at:end]:
        power = power * 10 + (byte - ZERO) if ZERO <= byte <= NINE else np.nan
    return sign * power


@compiled_if_large
def parse_numbers(data: Bytes, starts: Offsets, ends: Offsets, out: NDArray[np.float64]) -> None:
    """NaN for what is not a number; infinity for one that a single operation cannot get exact."""
    for token in range(len(starts)):
        at, end = np.int64(starts[token]), np.int64(ends[token])
        sign = -1 if at < end and data[at] == MINUS else 1
        at += at < end and (sign < 0 or data[at] == PLUS)
        mantissa = power = 0.0
        has_digits = past_point = False
        while at < end:
            if ZERO <= data[at] <= NINE:
                mantissa = mantissa * 10 + (data[at] - ZERO)
                power -= past_point
                has_digits = True
            elif data[at] == POINT and not past_point:
                past_point = True
            else:
                power += _exponent(data, at, end)
                break
            at += 1
        if not has_digits or np.isnan(power):
            out[token] = np.nan
        elif mantissa >= 2.0**53 or abs(power) >= len(_POWERS):
            out[token] = np.inf
        elif power < 0:
            out[token] = sign * mantissa / _POWERS[int(-power)]
        else:
            out[token] = sign * mantissa * _POWERS[int(power)]


@compiled_if_large
def join(data: Bytes, starts: Offsets, ends: Offsets, out: Bytes) -> None:
    """Copy the tokens into `out`, leaving the byte after each as it is."""
    at = 0
    for token in range(len(starts)):
        for byte in data[starts[token] : ends[token]]:
            out[at] = byte
            at += 1
        at += 1


@leaf
def hash_tokens(data: Bytes, starts: Offsets, ends: Offsets, out: NDArray[np.int64]) -> None:
    """FNV-1a; or the bytes themselves, which cannot collide, if they fit in the hash."""
    for token in range(len(starts)):
        short = ends[token] - starts[token] <= HASH_BYTES
        digest = np.uint64(0) if short else np.uint64(0xCBF29CE484222325)
        for byte in data[starts[token] : ends[token]]:
            if short:
                digest = (digest << np.uint64(8)) | np.uint64(byte)
            else:
                digest = (digest ^ np.uint64(byte)) * np.uint64(0x100000001B3)
        out[token] = np.int64(digest)


@leaf
def all_match(
    data: Bytes,
    starts: Offsets,
    ends: Offsets,
    codes: NDArray[np.int32],
    joined: Bytes,
    bounds: NDArray[np.int64],
) -> bool:
    """Whether each token equals the entry of `joined` that its code stands for."""
    for token in range(len(starts)):
        at = bounds[codes[token]]
        if bounds[codes[token] + 1] - at - 1 != ends[token] - starts[token]:
            return False
        for byte in data[starts[token] : ends[token]]:
            if byte != joined[at]:
                return False
            at += 1
    return True


@leaf
def number_keys(keys: NDArray[np.int64], table: NDArray[np.int64], codes: NDArray[np.int32]) -> int:
    """Number distinct keys from 0 and count them, or return -1 if the table is too small.

    The table's rows, a power of two, hold a key and its code plus one, and start at zero.
    """
    count = 0
    mask = len(table) - 1
    for item in range(len(keys)):
        mixed = np.uint64(keys[item]) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed ^ (mixed >> np.uint64(32))) & mask
        while table[slot, 1] and table[slot, 0] != keys[item]:
            slot = (slot + 1) & mask
        if not table[slot, 1]:
            count += 1
            if 2 * count > len(table):
                return -1
            table[slot, 0], table[slot, 1] = keys[item], count
        codes[item] = table[slot, 1] - 1
    return count
