"""Whether a network is one that the theories of large random graphs describe.

They assume few short cycles, no correlation between degrees, no hub that stands alone, and many
nodes. No one statistic says how much a breach matters: the complete graph is all triangles and
obeys them, and a square lattice has none and does not. So the assumptions are put to a trial: keep
each edge at random, and see whether clusters take off where theory says.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sweep.analysis.figures.selection import Floats
from sweep.networks.graph import Network
from sweep.theory.approximate.message_passing import walk_branching
from sweep.theory.approximate.percolation import excess_degree
from sweep.theory.approximate.population import chances, population
from sweep.theory.problem import Problem

TOLERANCE = 1.25
"""The factor by which the trial's threshold may differ from theory's."""
_LEVELS = TOLERANCE ** (np.arange(-4, 5) / 2)
_TRIAL_NODES = 100_000


def percolates_as_predicted(problem: Problem) -> bool:
    return bool(1 / TOLERANCE <= round(trial_ratio(problem), 9) <= TOLERANCE)


def is_well_mixed(problem: Problem) -> bool:
    """Whether SIS may ignore that a case's neighbours stay the same, as `degree-based` does.

    That lowers the threshold by the factor 1 + 1 / (excess degree). And a hub of degree k keeps
    an infection alive by itself from τ/γ = 1/√k on, which must not come first.
    """
    excess = excess_degree(population(problem))
    hub = problem.network.degrees[chances(problem)[0] > 0].max()
    return bool(excess * (TOLERANCE - 1) >= 1 and hub**0.5 <= excess + 1)


def trial_ratio(problem: Problem) -> float:
    """The transmissibility at which std/mean of cluster sizes peaks, over theory's threshold."""
    network = problem.network
    branching = walk_branching(problem) if network.directed else excess_degree(population(problem))
    if not branching > 1:
        return np.nan
    levels = _LEVELS[branching >= _LEVELS]
    peak = int(_variability(network, chances(problem)[0], levels / branching).argmax())
    return float(levels[peak]) if peak < len(levels) - 1 else np.inf


def _variability(network: Network, free: Floats, shares: Floats) -> Floats:
    """Of the size of a random node's cluster, with each of these ascending shares of the edges."""
    random, nodes = np.random.default_rng(0), network.n_nodes
    copies = max(1, _TRIAL_NODES // nodes)
    tails, heads = network.tails(), network.indices
    if not network.directed:
        tails, heads = tails[tails < heads], heads[tails < heads]
    # In random order, so that the edges of each share are the first so many.
    count = copies * len(tails)
    drawn = random.choice(count, round(shares[-1] * count), replace=False)
    copy, edge = np.divmod(drawn, len(tails))
    ends = np.stack([tails[edge], heads[edge]]) + copy * nodes
    is_free = (random.random((copies, nodes)) < free).ravel()
    is_open = is_free[ends].all(axis=0)
    found = []
    for share in shares:
        first = slice(round(share * count))
        kept = ends[:, first][:, is_open[first]]
        graph = coo_array((np.ones(kept.shape[1]), tuple(kept)), (copies * nodes,) * 2)
        labels = connected_components(graph, network.directed, connection="strong")[1]
        sizes = np.bincount(labels[is_free]).astype(np.float64)
        found.append(sizes.sum() * (sizes**3).sum() / (sizes**2).sum() ** 2)
    return np.array(found)
