"""The fixed point of percolation's equations, with one unknown per arc.

Node j has a slot for each of its arcs, for what j does without that arc, then one for what it does
with them all. `endless` holds the chance that j starts a chain that never ends. `sizes` holds the
mean number of cases that it causes, itself included, counting an endless chain as 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sweep.jit import kernel, leaf
from sweep.theory.approximate.non_backtracking import reverse_arcs
from sweep.theory.approximate.periods import gauss_rules
from sweep.theory.approximate.population import Floats, Integers

_TOLERANCE = 1e-6
_NEGLIGIBLE = 1e-7
_MOST_ROUNDS = 5000


class Arcs(NamedTuple):
    """A graph whose components are ranges of nodes."""

    slots: Integers
    """Each node's first slot, then the number of slots."""
    reads: Integers
    """For an arc's slot, the slot in which its head leaves out the way back."""
    free: Floats
    """For an arc's slot, the chance that its head is unvaccinated; 0 in a node's last slot."""
    components: Integers
    """Each component's first node, then the number of nodes."""


class Rules(NamedTuple):
    """The law of an arc's chance of transmitting, with as few points as each degree needs."""

    of_node: Integers
    starts: Integers
    points: Floats
    weights: Floats


class Messages:
    """Solves cell after cell. Each starts from the last, so infection must not rise."""

    def __init__(self, graph: csr_array, free: Floats, components: Integers) -> None:
        slots = graph.indptr + np.arange(graph.shape[0] + 1, dtype=np.int64)
        tails, heads = graph.tocoo().coords
        reverse = reverse_arcs(graph)
        self.totals = slots[1:] - 1
        own = np.arange(len(tails)) + tails
        self.arcs = Arcs(slots, np.zeros(slots[-1], np.uint32), np.zeros(slots[-1]), components)
        self.arcs.reads[own] = np.where(reverse < 0, self.totals[heads], reverse + heads)
        self.arcs.free[own] = free[heads]
        degrees = np.diff(graph.indptr)
        # A product over d arcs is a polynomial of degree d in t, and close to one of degree 5√d.
        needed = np.minimum(degrees // 2 + 1, 2.5 * np.sqrt(degrees) + 1).astype(np.int64)
        self.rule_sizes, self.rule_of_node = np.unique(needed, return_inverse=True)
        self.restart()

    def restart(self) -> None:
        self.endless, self.sizes = np.ones(len(self.arcs.reads)), np.zeros(len(self.arcs.reads))

    def rules(self, t: Floats, weights: Floats) -> Rules:
        points, weights_by_rule = zip(
            *gauss_rules(t, weights, self.rule_sizes.tolist()), strict=True
        )
        starts = np.cumsum([0, *map(len, points)])
        below_one = np.minimum(np.concatenate(points), 1 - 1e-15)
        return Rules(self.rule_of_node, starts, below_one, np.concatenate(weights_by_rule))

    def endless_chances(self, rules: Rules, is_subcritical: bool) -> tuple[Floats, bool]:
        """Per node, and whether the iteration settled."""
        if is_subcritical:
            self.endless[:] = 0
        settled = is_subcritical or _settle(self.arcs, rules, self.endless, self.sizes, False)
        return self.endless[self.totals], settled

    def finite_sizes(self, rules: Rules) -> tuple[Floats, bool]:
        """The same for sizes, after `endless_chances`."""
        settled = _settle(self.arcs, rules, self.endless, self.sizes, True)
        return self.sizes[self.totals], settled


@kernel
def _settle(arcs: Arcs, rules: Rules, endless: Floats, sizes: Floats, counting: bool) -> bool:
    """Iterate `sizes` if `counting`, and otherwise `endless`, one component at a time."""
    values = sizes if counting else endless
    before, changes = values.copy(), np.zeros(len(values))
    scratch = np.empty((4, len(values)))
    settled = True
    for component in range(len(arcs.components) - 1):
        first, stop = arcs.components[component], arcs.components[component + 1]
        ceiling = float(stop - first) if counting else 1.0
        own = slice(arcs.slots[first], arcs.slots[stop])
        for _ in range(_MOST_ROUNDS):
            # There and back, so that news crosses a long chain in either direction.
            for turn in range(first - stop + 1, stop - first):
                node = stop - 1 - abs(turn)
                _update(arcs, rules, node, endless, sizes, counting, scratch)
                for slot in range(arcs.slots[node], arcs.slots[node + 1]):
                    values[slot] = min(scratch[3, slot - arcs.slots[node]], ceiling)
            if _has_settled(values[own], before[own], changes[own], ceiling, counting):
                break
        else:
            settled = False
    return settled


@leaf
def _has_settled(
    values: Floats, before: Floats, changes: Floats, ceiling: float, counting: bool
) -> bool:
    """End a round: note its changes, and jump ahead if they form a geometric series."""
    new = old = both = largest = 0.0
    for slot in range(len(values)):
        change = values[slot] - before[slot]
        new, old, both = new + change**2, old + changes[slot] ** 2, both + change * changes[slot]
        changes[slot], largest = change, max(largest, values[slot])
    ratio, has_died = both / old, not counting and largest < _NEGLIGIBLE
    # Near the threshold one slow mode remains. Jump only if that at least halves the change.
    jumps = 0 < ratio < 1 and new - ratio * both < 0.25 * (1 - ratio) ** 2 * new
    for slot in range(len(values)):
        if has_died:
            values[slot] = 0.0
        elif jumps:
            ahead = values[slot] + changes[slot] * ratio / (1 - ratio)
            values[slot], changes[slot] = min(max(ahead, values[slot] / 10), ceiling), 0.0
        before[slot] = values[slot]
    return has_died or new <= len(values) * (_TOLERANCE * max(largest, 1e-4)) ** 2


@leaf
def _update(
    arcs: Arcs,
    rules: Rules,
    node: int,
    endless: Floats,
    sizes: Floats,
    counting: bool,
    scratch: Floats,
) -> None:
    """Put a node's new values in the last row of `scratch`."""
    start, stop, rule = arcs.slots[node], arcs.slots[node + 1], rules.of_node[node]
    reads, free, count = arcs.reads[start:stop], arcs.free[start:stop], stop - start
    spreads, causes, inverse, new = scratch[0], scratch[1], scratch[2], scratch[3]
    for arc in range(count):
        spreads[arc], new[arc] = free[arc] * endless[reads[arc]], 0.0
        if counting:
            causes[arc] = free[arc] * sizes[reads[arc]]
    for point in range(rules.starts[rule], rules.starts[rule + 1]):
        t, dies, cases = rules.points[point], rules.weights[point], 0.0
        for arc in range(count):
            inverse[arc] = 1 / (1 - t * spreads[arc])
            dies *= 1 - t * spreads[arc]
        if counting:
            for arc in range(count):
                cases += causes[arc] * inverse[arc]
            for arc in range(count):
                others = max(cases - causes[arc] * inverse[arc], 0.0)
                new[arc] += dies * inverse[arc] * (1 + t * others)
        else:
            for arc in range(count):
                new[arc] += dies * inverse[arc]
    if not counting:
        for arc in range(count):
            new[arc] = max(1 - new[arc], 0.0)
