"""Exact and approximate answers to the spec that a simulation takes."""

from sweep.theory import laws
from sweep.theory.comparison import compare
from sweep.theory.solver import solve

__all__ = ["compare", "laws", "solve"]
