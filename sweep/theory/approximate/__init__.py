"""Closed systems of equations and percolation theory: answers for networks of any size."""

from sweep.records import Variable
from sweep.theory.approximate.block_based import block_based, pair_based
from sweep.theory.approximate.degree_based import degree_based
from sweep.theory.approximate.mean_field import mean_field
from sweep.theory.approximate.message_passing import message_passing
from sweep.theory.approximate.pairwise import pairwise
from sweep.theory.approximate.percolation import percolation
from sweep.theory.approximate.threshold import threshold_curve
from sweep.theory.problem import Method

__all__ = ["EXTRA_VARIABLES", "METHODS", "NEED_TIMES", "WITHOUT_INFECTION", "threshold_curve"]

METHODS: dict[str, Method] = {
    "mean-field": mean_field,
    "pairwise": pairwise,
    "degree-based": degree_based,
    "pair-based": pair_based,
    "block-based": block_based,
    "percolation": percolation,
    "message-passing": message_passing,
}

EXTRA_VARIABLES = {
    variable.name: variable
    for variable in (
        Variable("threshold", "critical infection probability or rate"),
        Variable("reproduction_number", "basic reproduction number"),
        Variable("transmissibility", "chance that one edge transmits"),
        Variable("endemic_level", "infectious nodes in the steady state"),
        Variable("endemic_by_degree", "steady infectious share of nodes of degree k", dims=("k",)),
        Variable("characteristic_time", "time in which few cases grow by a factor of e"),
        Variable("growth_time", "time in which few cases grow by a factor of e"),
        Variable("infected_by_node", "chance of being infectious", dims=("time", "node")),
    )
}

WITHOUT_INFECTION = frozenset({"threshold"})
"""Variables with one value per recovery value."""

NEED_TIMES = frozenset({"mean-field", "pairwise", "degree-based"})
"""Methods that give curves even if the spec records none."""
