"""Ids for the nodes that a file lists without one."""

import itertools
from collections.abc import Iterable, Sequence

from sweep.errors import shown
from sweep.networks.graph import whole_number
from sweep.networks.readers.file import NetworkFile, counted


def ids_for(
    file: NetworkFile, labels: Sequence[str], ids: Iterable[str], ends: Iterable[str]
) -> list[str]:
    """A node's label if edges end at that, and otherwise a number after those in `ids`."""
    taken = set(ids)
    unlisted = set(ends) - taken
    if lost := unlisted - set(labels):
        raise file.error(
            f"an edge ends at {shown(min(lost))}, but no node has that id, and some have none. "
            "Give every node an id."
        )
    used = [label for label in labels if label in unlisted]
    if len(used) > len(unlisted):
        raise file.error("edges end at a label that two nodes have. Give every node an id.")
    numbers = [number for number in map(whole_number, taken | unlisted) if number is not None]
    fresh = map(str, itertools.count(max(numbers, default=-1) + 1))
    given = [label if label in unlisted else next(fresh) for label in labels]
    file.notices.append(
        f"Gave an id, such as {shown(given[0])}, to {counted(len(given), 'node')} with none."
    )
    return given
