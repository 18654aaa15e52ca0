"""Keyed random numbers: each is a pure function of a key and a counter.

The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014) with Stafford's Mix13 finaliser,
read at any position. Keys are uint64: wrap one that Python has seen in `np.uint64`.
"""

import hashlib
import math

import numpy as np

from sweep.jit import inline

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
UNIT = 2.0**-52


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
def bits(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits."""
    return mix(np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * GOLDEN)


@inline
def subkey(key: np.uint64, index: int) -> np.uint64:
    """The key of an independent stream, such as one replica's."""
    return mix(bits(key, index) ^ np.uint64(key))


@inline
def uniform(key: np.uint64, counter: int) -> float:
    """Uniform on (0, 1), never at either end."""
    return (float(np.int64(bits(key, counter) >> np.uint64(12))) + 0.5) * UNIT


@inline
def exponential(key: np.uint64, counter: int) -> float:
    """Exp(1), positive and finite."""
    return -math.log(uniform(key, counter))


@inline
def below(key: np.uint64, counter: int, bound: int) -> int:
    """A whole number from 0 to bound - 1."""
    return int(uniform(key, counter) * bound)
