"""How chunks and marks are stored: compressed with Blosc, then sealed with CRC-32C."""

from typing import Any

from numcodecs import Blosc
from numcodecs.checksum32 import CRC32C

COMPRESSION: dict[str, Any] = {"cname": "zstd", "clevel": 1}


def encode(values: Any) -> bytes:
    """From bytes or a flat array."""
    return bytes(CRC32C(location="end").encode(Blosc(**COMPRESSION).encode(values)))


def decode(data: bytes) -> bytes:
    """Raises ValueError if the data are damaged."""
    if len(data) <= 4:
        raise ValueError("The data are cut short.")
    try:
        return bytes(Blosc().decode(CRC32C(location="end").decode(data)))
    except RuntimeError as error:
        raise ValueError(str(error)) from None
