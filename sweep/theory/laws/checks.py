"""The arguments of the closed forms."""

from typing import Any

import numpy as np

from sweep import limits
from sweep.errors import InputError, shown
from sweep.spec.values import PROBABILITY, whole
from sweep.theory.periods import Floats

LARGEST_LAW = 1_000_000


def probability(value: Any, name: str) -> float:
    return float(PROBABILITY.check(_plain(value), name))


def count(value: Any, name: str, low: int = 1, high: int = LARGEST_LAW) -> int:
    return int(whole(low, high).check(_plain(value), name))


def stages(nu: Any) -> int:
    return count(nu, "nu", high=limits.NU)


def steps(t: Any) -> int:
    return count(t, "t", 0, 10**15)


def probabilities(values: Any, name: str) -> Floats:
    array = _numbers(values, name)
    return _all(array, (array >= 0) & (array <= 1), name, "probabilities from 0 to 1")


def counts(values: Any, name: str) -> Floats:
    array = _numbers(values, name)
    is_count = np.isfinite(array) & (array >= 0) & (array == np.floor(array))
    return _all(array, is_count, name, "whole numbers, 0 or more")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


def _numbers(values: Any, name: str) -> Floats:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} = {shown(values)} must be a number or an array of them."
        ) from None


def _all(array: Floats, is_good: Any, name: str, rule: str) -> Floats:
    if not np.all(is_good):
        raise InputError(f"{name} has the value {array[~is_good][0]}, but must hold {rule}.")
    return array
