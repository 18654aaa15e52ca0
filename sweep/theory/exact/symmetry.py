"""A graph's automorphisms, as classes of interchangeable nodes and maps between the classes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array, diags_array

from sweep.theory.exact.bounds import TooLarge
from sweep.theory.exact.outbreak import Ints

CODE_BITS = 62
_TOO_MANY = "more states than can be numbered"


@dataclass(frozen=True, eq=False)
class Symmetry:
    group: Ints
    """Each node's class. Any permutation within a class is an automorphism."""
    arcs: Ints
    """The arc from a member of one class to another member of any, or 0."""
    maps: Ints
    """Permutations of the classes, shaped (maps, classes), that generate the other symmetries."""

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.group)

    @property
    def members(self) -> Ints:
        """One node of each class."""
        return np.unique(self.group, return_index=True)[1]


def digit_range(size: int, compartments: int) -> int:
    """How many numbers a class takes: one node's compartment, or counts in all but the first."""
    return compartments if size == 1 else (size + 1) ** (compartments - 1)


def find_symmetry(arcs: csr_array, colours: Ints, compartments: int) -> Symmetry:
    """The automorphisms that keep the colours of nodes and the kinds of arcs."""
    group = _twins(arcs, colours)
    # Counts are a wasteful code for a few nodes in many compartments; maps lump those instead.
    wasteful = [
        math.log(digit_range(size, compartments)) > size * math.log(compartments) + 1e-9
        for size in np.bincount(group).tolist()
    ]
    alone = np.where(np.array(wasteful)[group], np.arange(len(group)), -1)
    _, first, group, sizes = np.unique(
        _labels(group, alone), return_index=True, return_inverse=True, return_counts=True
    )
    if math.prod(digit_range(size, compartments) for size in sizes.tolist()) > 2**CODE_BITS:
        raise TooLarge(_TOO_MANY)
    last = len(group) - 1 - np.unique(group[::-1], return_index=True)[1]
    between = arcs[first][:, last].toarray().astype(np.int64)
    return Symmetry(group, between, _generators(between, _labels(colours[first], sizes)))


def orbits(maps: Ints) -> Ints:
    """Label the items that permutations, shaped (maps, items), join."""
    items = maps.shape[1]
    links = (np.ones(maps.size), (np.tile(np.arange(items), len(maps)), maps.ravel()))
    return csgraph.connected_components(coo_array(links, shape=(items, items)))[1]


def _labels(*columns: Ints) -> Ints:
    """Number the distinct rows."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()


def _twins(arcs: csr_array, colours: Ints) -> Ints:
    """Classes of nodes with the same arcs to and from all others, and joined all alike."""
    looped = arcs + diags_array(arcs.max(axis=1).toarray().ravel(), dtype=arcs.dtype)
    views = [[csr_array(side).sorted_indices() for side in (m, m.T)] for m in (arcs, looped)]
    group = np.empty(len(colours), np.int64)
    seen: dict[tuple[object, ...], int] = {}
    classes = 0
    for node, colour in enumerate(colours):
        keys = [(colour, *(_row(side, node) for side in sides)) for sides in views]
        group[node] = next((seen[key] for key in keys if key in seen), classes)
        if group[node] == classes:
            seen |= dict.fromkeys(keys, classes)
            classes += 1
        if classes > CODE_BITS:
            raise TooLarge(_TOO_MANY)
    return group


def _row(matrix: csr_array, node: int) -> bytes:
    span = slice(matrix.indptr[node], matrix.indptr[node + 1])
    return np.array([matrix.indices[span], matrix.data[span]], np.int64).tobytes()


def _generators(arcs: Ints, colours: Ints) -> Ints:
    """Fix one node after another. Then, from the last, map each to every image it can have."""
    colours = _refine(arcs, _labels(colours, arcs.diagonal())[None])[0]
    stages = []
    while len(cell := _open_cell(colours)):
        stages.append((colours, cell.tolist()))
        colours = _refine(arcs, _singled(colours, cell[0])[None])[0]
    maps = np.empty((0, len(arcs)), np.int64)
    for colours, (node, *images) in reversed(stages):
        for image in images:
            orbit = orbits(maps)
            if orbit[image] != orbit[node]:
                found = _match(arcs, _singled(colours, node), _singled(colours, image))
                maps = np.vstack([maps, *found])
    return maps


def _match(arcs: Ints, before: Ints, after: Ints) -> list[Ints]:
    """An automorphism that takes one colouring to the other, if there is any."""
    before, after = _refine(arcs, np.array([before, after]))
    if not np.array_equal(np.sort(before), np.sort(after)):
        return []
    cell = _open_cell(before)
    if not len(cell):
        return [np.argsort(after)[before]]
    for image in np.flatnonzero(after == before[cell[0]]).tolist():
        if found := _match(arcs, _singled(before, cell[0]), _singled(after, image)):
            return found
    return []


def _refine(arcs: Ints, colourings: Ints) -> Ints:
    """Split colours by the colours of the neighbours until none splits, in all colourings alike."""
    while True:
        around = [
            np.sort(side * (colourings.max() + 1) + colourings[:, None, :]).reshape(-1, len(arcs))
            for side in (arcs, arcs.T)
        ]
        finer = _labels(colourings.ravel(), *around).reshape(colourings.shape)
        if finer.max() + 1 == len(np.unique(colourings)):
            return finer
        colourings = finer


def _open_cell(colours: Ints) -> Ints:
    """The nodes of the first colour that several share."""
    shared = np.flatnonzero(np.bincount(colours) > 1)
    return np.flatnonzero(np.isin(colours, shared[:1]))


def _singled(colours: Ints, node: int) -> Ints:
    return np.where(np.arange(len(colours)) == node, colours.max() + 1, colours)
