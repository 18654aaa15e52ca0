"""Closed systems of equations and percolation theory: answers for networks of any size."""

from sweep.theory.approximate.block_based import block_based, pair_based
from sweep.theory.approximate.degree_based import degree_based
from sweep.theory.approximate.mean_field import mean_field
from sweep.theory.approximate.message_passing import message_passing
from sweep.theory.approximate.pairwise import pairwise
from sweep.theory.approximate.percolation import percolation
from sweep.theory.approximate.threshold import threshold_curve
from sweep.theory.problem import Method

__all__ = ["METHODS", "NEED_TIMES", "threshold_curve"]

METHODS: dict[str, Method] = {
    "mean-field": mean_field,
    "pairwise": pairwise,
    "degree-based": degree_based,
    "pair-based": pair_based,
    "block-based": block_based,
    "percolation": percolation,
    "message-passing": message_passing,
}

NEED_TIMES = frozenset({"mean-field", "pairwise", "degree-based"})
"""Methods that give curves even if the spec records none."""
