"""Erdős–Rényi, Barabási–Albert and Watts–Strogatz graphs, each a pure function of its key."""

import math

import numpy as np

from sweep.jit import interpreted_if, kernel
from sweep.keyed import below, exponential, uniform
from sweep.networks.edge_set import can_join, cut, empty_set, join
from sweep.networks.families import Ends, complete


@interpreted_if(lambda n, probability, *_: n + n * n * probability < 6000)
@kernel
def erdos_renyi(n: int, probability: float, directed: bool, key: np.uint64) -> Ends:
    """Walk through the pairs row by row, jumping over each geometric run of absent edges."""
    remaining = n * (n - 1) if directed else n * (n - 1) // 2
    expected = remaining * probability
    tails = np.empty(int(expected + 3 * math.sqrt(expected)) + 1, np.int32)
    heads = np.empty_like(tails)
    rate = -math.log1p(-probability)
    row, column, count = 0, -1, 0
    while probability > 0:
        absent = exponential(key, count) / rate
        if absent >= remaining:
            break
        remaining -= int(absent) + 1
        column += int(absent) + 1
        while column >= (n - 1 if directed else row):
            column -= n - 1 if directed else row
            row += 1
        if count == len(tails):
            tails = np.concatenate((tails, tails[: count // 8 + 1]))
            heads = np.concatenate((heads, heads[: count // 8 + 1]))
        tails[count], heads[count] = row, column + (column >= row)
        count += 1
    return tails[:count], heads[:count]


@interpreted_if(lambda n, m, core, _: n * m + core**2 < 4000)
@kernel
def barabasi_albert(n: int, m: int, core: int, key: np.uint64) -> Ends:
    """Each arrival joins m distinct nodes. A random end of an edge is a node drawn by degree."""
    count = core * (core - 1) // 2
    ends = np.empty((2, count + (n - core) * m), np.int32)
    ends[0, :count], ends[1, :count] = complete(core)
    draws = 0
    chosen_by = np.zeros(n, np.int32)
    for node in range(core, n):
        earlier = count
        while count < earlier + m:
            end = below(key, draws, 2 * earlier)
            draws += 1
            # A core of one node has no edge to draw from.
            target = ends[end & 1, end >> 1] if earlier else 0
            if chosen_by[target] != node:
                chosen_by[target] = node
                ends[0, count], ends[1, count] = node, target
                count += 1
    return ends[0], ends[1]


@kernel
def watts_strogatz(n: int, degree: int, rewire: float, key: np.uint64) -> Ends:
    """Go round the ring once per distance, moving each edge's far end with chance `rewire`."""
    tails = np.empty(n * degree // 2, np.int32)
    heads = np.empty_like(tails)
    edges = empty_set(len(tails))
    for edge in range(len(tails)):
        tails[edge] = edge % n
        heads[edge] = (edge % n + edge // n + 1) % n
        join(edges, tails[edge], heads[edge])

    degrees = np.full(n, degree, np.int32)
    draws = len(tails)
    for edge in range(len(tails)):
        u, v = tails[edge], heads[edge]
        if uniform(key, edge) >= rewire or degrees[u] == n - 1:
            continue
        while not can_join(edges, u, heads[edge]):
            heads[edge] = below(key, draws, n)
            draws += 1
        cut(edges, u, v)
        join(edges, u, heads[edge])
        degrees[v] -= 1
        degrees[heads[edge]] += 1
    return tails, heads
