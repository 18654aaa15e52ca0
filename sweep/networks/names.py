"""The names under which files and graphs keep weights."""

from collections.abc import Collection, Sequence

WEIGHT_NAMES = ("weight", "weights", "value", "w")


def first_named(wanted: Sequence[str], names: Collection[str]) -> str | None:
    """The name that matches the earliest of `wanted`: exactly, or else in any case."""
    folded = {name.strip().casefold(): name for name in reversed(list(names))}
    for name in wanted:
        if (found := name if name in names else folded.get(name.strip().casefold())) is not None:
            return found
    return None
