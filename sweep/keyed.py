"""Keyed random numbers: each is a pure function of a key and a counter.

The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014) with Stafford's Mix13 finaliser,
read at any position. Keys are uint64: wrap one that Python has seen in `np.uint64`.
"""

import hashlib

import numpy as np

from sweep.jit import inline

Index = int | np.integer

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE = int(np.float64(1).view(np.int64))
_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


def root_key(*parts: object) -> np.uint64:
    """The key for a seed and a purpose, the same in every process."""
    text = "\x1f".join(str(part) for part in parts)
    return np.uint64(int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little"))


@inline
def mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def bits(key: np.uint64, counter: Index) -> np.uint64:
    """64 random bits."""
    return mix(np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * GOLDEN)


@inline
def subkey(key: np.uint64, index: int) -> np.uint64:
    """The key of an independent stream, such as one replica's."""
    return mix(bits(key, index) ^ np.uint64(key))


@inline
def uniform(key: np.uint64, counter: Index) -> float:
    """Uniform on (0, 1), never at either end."""
    from_one_to_two = np.int64(np.int64(bits(key, counter) >> np.uint64(12)) | _ONE)
    return from_one_to_two.view(np.float64) - (1 - 2.0**-53)


@inline
def logarithm(number: float) -> float:
    """ln of a positive, normal number, to about 1e-15.

    Unlike the C library's it is the same on every machine, and loops over it are vectorised.
    """
    word = np.float64(number).view(np.int64)
    exponent = (word - _ROOT_HALF) >> 52
    near_one = np.int64(word - (exponent << 52)).view(np.float64)
    # ln x = 2 artanh((x - 1) / (x + 1)), by its series.
    ratio = (near_one - 1) / (near_one + 1)
    z = ratio * ratio
    z2 = z * z
    z4 = z2 * z2
    low = (2 + z * (2 / 3)) + z2 * (2 / 5 + z * (2 / 7))
    high = (2 / 9 + z * (2 / 11)) + z2 * (2 / 13 + z * (2 / 15)) + z4 * (2 / 17)
    return float(np.int32(exponent)) * 0.6931471805599453 + ratio * (low + z4 * high)


@inline
def exponential(key: np.uint64, counter: Index) -> float:
    """Exp(1), positive and finite."""
    return -logarithm(uniform(key, counter))


@inline
def below(key: np.uint64, counter: int, bound: int) -> int:
    """A whole number from 0 to bound - 1."""
    return int(uniform(key, counter) * bound)
