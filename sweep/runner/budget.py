"""How many probes each cell gets at each cap, on the way to a precision.

A cell's budget follows from its own tally and from constants, never from other cells or the clock.
So one seed gives one result whatever the grid, and changing a constant here changes results.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.engines.tally import Integers, Tally
from sweep.summaries.pooled import Floats, Law, law_edges, pooled_law
from sweep.summaries.pooled_summaries import UNSEEN_IN_ERROR, global_error

_FIRST_CAP, _CAP_GROWTH = 8, 4
# A rung's first and largest blocks, as probes times the cap, and how its total grows with a block.
_FIRST_BLOCK, _LARGEST_BLOCK, _BLOCK_GROWTH = 2**17, 2**23, 1.4
# What starting a probe costs, in cases, and how many draws for vaccination cost as much as one.
_START_COST, _DRAWS_PER_CASE = 4.0, 128
# A round aims at this share of the variance allowed, so that chance seldom calls for another.
_AIM = 0.92
# A round multiplies what is known of a stretch by at most this, since it rests on an estimate.
_MOST_GROWTH = 8.0
# Every cap that is reached should be passed by this many outbreaks, if that takes at most
# _RARE_EFFORT / precision of them.
_FEWEST_AT_RISK, _FEWEST_LARGE, _RARE_EFFORT = 10, 4, 8.0
# The mean size of large outbreaks needs no smaller relative error than this times the precision.
_SIZE_TOLERANCE = 20.0


@dataclass(frozen=True)
class Ladder:
    """The caps of the probes on one network, and the blocks that they come in."""

    size_limit: int
    cutoff: int
    capped: bool = True
    """False where only whole outbreaks can run, or where each needs a network drawn for it."""
    vaccinates: bool = False
    """Whether a fraction of the nodes is vaccinated, which takes a draw for each of them."""

    @cached_property
    def caps(self) -> tuple[int | None, ...]:
        """One for each rung. The top rung has none.

        >>> Ladder(30_000, 966).caps, Ladder(100, 101).caps, Ladder(100, 22, capped=False).caps
        ((8, 32, 128, 512, 966, None), (8, 32, None), (None,))
        """
        caps, cap = [], _FIRST_CAP
        while cap < min(self.cutoff, self.size_limit + 1):
            caps.append(cap)
            cap *= _CAP_GROWTH
        if self.can_vary:
            caps.append(self.cutoff)
        return (*caps, None) if self.capped else (None,)

    @cached_property
    def edges(self) -> Integers:
        """The bins of its tallies."""
        return law_edges(self.size_limit, self.cutoff)

    @property
    def can_vary(self) -> bool:
        """Whether there are sizes on both sides of the cutoff."""
        return 1 < self.cutoff <= self.size_limit

    @property
    def vaccination_cost(self) -> int:
        """Per probe, in cases."""
        return self.vaccinates * self.size_limit // _DRAWS_PER_CASE

    def boundaries(self, rung: int, probes: int) -> Integers:
        """Where a rung's blocks start and stop, from 0 to the first that holds so many probes."""
        first, largest = self._block_sizes(rung)
        found = [0]
        while found[-1] < probes and found[-1] * (_BLOCK_GROWTH - 1) < largest:
            found.append(max(round(found[-1] * _BLOCK_GROWTH), found[-1] + first))
        even = np.arange(found[-1] + largest, probes + largest, largest)
        return np.concatenate([found, even]).astype(np.int64)

    def _block_sizes(self, rung: int) -> tuple[int, int]:
        """The first and the largest."""
        cap, nodes = self.caps[rung], max(self.size_limit, _FIRST_CAP)
        if cap:
            cost = max(cap, _FIRST_CAP) + self.vaccination_cost
            return max(_FIRST_BLOCK // cost, 128), max(_LARGEST_BLOCK // cost, 512)
        if rung == 0:
            return max(_FIRST_BLOCK // nodes, 8), max(_LARGEST_BLOCK // nodes, 8)
        # Many probes without a cap go only to cells where few of them grow large.
        first, largest = self._block_sizes(rung - 1)
        return max(min(first, _LARGEST_BLOCK // nodes), 4), largest

    def blocks(
        self, done: Integers, targets: Integers
    ) -> Iterator[tuple[int, range, NDArray[np.bool_]]]:
        """The work from `done` to `targets`: a rung, a block of probes, and the cells it is for."""
        for rung in range(len(self.caps)):
            stops = self.boundaries(rung, int(targets[:, rung].max(initial=0))).tolist()
            for start, stop in itertools.pairwise(stops):
                wanted = (done[:, rung] <= start) & (stop <= targets[:, rung])
                if wanted.any():
                    yield rung, range(start, stop), wanted


def errors(ladder: Ladder, tally: Tally, sources: ArrayLike = 1) -> Floats:
    """Each cell's `global_probability_sem` so far."""
    return global_error(_coarse_law(ladder, tally, sources), ladder.cutoff)


def next_targets(
    ladder: Ladder,
    tally: Tally,
    done: Integers,
    precision: float,
    sources: ArrayLike = 1,
    most_growth: float = _MOST_GROWTH,
) -> Integers:
    """The probes over (cell, rung) that the next round should end with: `done`, when finished.

    `tally` holds the whole replicas, at least one, and the `done` probes. `sources` is their
    number, in each cell or in all.
    """
    law = _coarse_law(ladder, tally, sources)
    replicas = tally.outbreaks() - done.sum(axis=1)
    if len(ladder.caps) == 1:
        more = _more_whole(ladder, law, precision, most_growth)
        return _in_blocks(ladder, 0, done[:, 0] + more)[:, None]

    # Stretch l holds the sizes from the cap of rung l - 1 to that of rung l.
    followed = replicas[:, None] + _from_each(done)
    survival = _from_each(law.probability)
    useful = law.effective < np.inf
    known = np.where(useful, law.effective, followed)
    more = _least_more(ladder, law, survival, followed, precision)
    # One block at the cutoff costs little. Without it, late ends that the few replicas may have
    # missed would make up most of the error.
    is_untried = (survival[:, -2] > 0) & ~done[:, -2:].any(axis=1) & ladder.can_vary
    more[:, -2] = np.maximum(more[:, -2], is_untried)
    more *= useful
    # Whole outbreaks are dear, so they wait until cheaper probes have shown how many it takes.
    more[more[:, :-1].any(axis=1) & ~done.any(axis=1), -1] = 0

    shares = _variance_shares(law, survival, known) * useful[:, :-1] * ladder.can_vary
    allowed = precision**2 * (1 - 1e-6)
    short = np.flatnonzero((shares / known[:, :-1]).sum(axis=1) > allowed)
    costs = _stretch_costs(law, survival, useful, _START_COST + ladder.vaccination_cost)
    weights = _pooled_ratios(shares[short], costs[short, :-1]) ** 0.5

    # From the top down, since a probe also serves the stretches below its cap.
    targets, added = done.copy(), np.zeros(len(done))
    hoped = (known + _greatest_from_each(more))[short, :-1]
    for rung in reversed(range(len(ladder.caps))):
        if rung < len(ladder.caps) - 1:
            best = _cheapest(shares[short], weights, hoped, rung, _AIM * allowed)
            step = np.minimum(best, most_growth * hoped[:, rung]) - known[short, rung]
            more[short, rung] = np.maximum(more[short, rung], step)
            hoped[:, rung] = np.maximum(hoped[:, rung], best)
        extra = np.maximum(more[:, rung] - added, 0)
        targets[:, rung] = _in_blocks(ladder, rung, done[:, rung] + extra)
        added += targets[:, rung] - done[:, rung]
        certain = (known + added[:, None])[short, :-1]
        hoped[:, : rung + 1] = np.maximum(hoped, certain)[:, : rung + 1]
    return targets


def _coarse_law(ladder: Ladder, tally: Tally, sources: ArrayLike) -> Law:
    caps = [cap for cap in ladder.caps if cap] or [ladder.cutoff] * ladder.can_vary
    return pooled_law(tally, sources, [1, *caps])


def _from_each(values: NDArray[Any]) -> NDArray[Any]:
    """Along each row, the sums from each column to the last."""
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]


def _greatest_from_each(values: Floats) -> Floats:
    return np.maximum.accumulate(values[:, ::-1], axis=1)[:, ::-1]


def _in_blocks(ladder: Ladder, rung: int, probes: Floats | Integers) -> Integers:
    whole = np.ceil(probes - 1e-6).astype(np.int64)
    stops = ladder.boundaries(rung, int(whole.max(initial=0)))
    return stops[np.searchsorted(stops, whole)]


def _more_whole(ladder: Ladder, law: Law, precision: float, most_growth: float) -> Floats:
    """How many more outbreaks a cell needs, if none can be capped."""
    count = law.effective[:, 0]
    if not ladder.can_vary:
        return np.zeros(len(count))
    with np.errstate(invalid="ignore"):
        # One more outbreak of each kind, so that a lucky start does not end the run.
        share = (law.probability[:, 0] * count + 1) / (count + 2)
        need = np.maximum(share * (1 - share) / precision**2 * (1 + 1e-6), 1 / precision)
        aim = np.minimum(need / _AIM, np.maximum(most_growth * count, 1 / precision))
        return np.where(
            need > count, np.minimum(aim, 0.25001 / precision**2 + 1 / precision) - count, 0
        )


def _least_more(
    ladder: Ladder, law: Law, survival: Floats, followed: Floats, precision: float
) -> Floats:
    """How many more outbreaks each stretch needs, whatever the variance seems to be."""
    useful, reached = law.effective < np.inf, survival > 0
    floor = 1 / (4 * precision**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        efforts = np.maximum(
            floor / _CAP_GROWTH ** np.arange(len(ladder.caps)), _RARE_EFFORT / precision
        )
        fewest = np.array([_FEWEST_AT_RISK if cap else _FEWEST_LARGE for cap in ladder.caps])
        lacking = fewest / survival - law.effective
        more = np.where(reached & (lacking > 0), np.minimum(1.5 * lacking, efforts - followed), 0)

        # The mean size of the large outbreaks is to be known about as well as their share.
        share, spread = survival[:, -1], law.std[:, -1] / law.mean[:, -1]
        tolerance = precision * np.maximum(1 / share, _SIZE_TOLERANCE)
        enough = np.minimum((spread / tolerance) ** 2 / share, floor)
        lacking = np.where(enough > law.effective[:, -1], enough / _AIM - law.effective[:, -1], 0)
        more[:, -1] = np.maximum(more[:, -1], np.minimum(lacking, 2 * floor - followed[:, -1]))

    # The cheapest useful rung sees the rare early ends that decide the spread and the ratio.
    cheapest = (useful & (useful.cumsum(axis=1) == 1))[:, :-1]
    more[:, :-1] = np.maximum(more[:, :-1], floor * cheapest - followed[:, :-1])
    if ladder.can_vary:
        # Seeing no late end proves little, unless enough outbreaks went all the way.
        unseen = np.where(reached, 1.01 * UNSEEN_IN_ERROR / precision - law.effective, 0)
        more[:, :-1] = np.maximum(more, np.maximum(1 / precision - followed, unseen))[:, :-1]
    return np.maximum(more, 0)


def _variance_shares(law: Law, survival: Floats, known: Floats) -> Floats:
    """The a of each capped stretch, in Greenwood's variance: the sum of a / (effective count).

    A cell that stopped whenever it happened to see few ends would understate its error. So each
    stretch is given up to one more end, as the hazard of the stretch before makes likely.
    """
    entering, leaving, share = survival[:, :-1], survival[:, 1:], survival[:, -1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = law.probability[:, :-1] / leaving
        likely = np.pad(odds[:, :-1], ((0, 0), (1, 0))) / _CAP_GROWTH**2
        odds += np.minimum(likely, 1 / (known[:, :-1] * entering))
        return np.where(share > 0, share**2 * odds / entering, 0)


def _stretch_costs(
    law: Law, survival: Floats, useful: NDArray[np.bool_], start_cost: float
) -> Floats:
    """The cases that following one outbreak through each stretch adds, on average."""
    beyond = np.pad(survival[:, 1:], ((0, 0), (0, 1)))
    costs = law.probability * (law.mean - law.edges[:-1]) + beyond * np.diff(law.edges)
    cheapest = useful.cumsum(axis=1) == 1
    starting = start_cost + law.edges[:-1]
    return np.maximum(costs, 1e-12) + cheapest * starting


def _pooled_ratios(shares: Floats, costs: Floats) -> Floats:
    """Shares over costs, pooled where needed so that they fall from each stretch to the next."""
    found = np.full(shares.shape, np.inf)
    for first in range(shares.shape[1]):
        ratios = shares[:, first:].cumsum(axis=1) / costs[:, first:].cumsum(axis=1)
        found[:, first:] = np.minimum(found[:, first:], _greatest_from_each(ratios))
    return found


def _cheapest(shares: Floats, weights: Floats, have: Floats, rung: int, allowed: float) -> Floats:
    """A stretch's effective count in the cheapest mix that brings the variance to `allowed`.

    Counts are in proportion to `weights`, but for those that `have` more already and those of
    higher rungs, which are settled.
    """
    free = (weights > 0) & (np.arange(shares.shape[1]) <= rung)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(rung + 1):
            settled = np.where(free, 0, shares / have).sum(axis=1)
            left = np.maximum(allowed - settled, 1e-3 * allowed)
            scale = np.where(free, shares / weights, 0).sum(axis=1) / left
            free &= scale[:, None] * weights > have
        return np.where(free[:, rung], scale * weights[:, rung], 0)
