"""Exact and approximate answers to the spec that a simulation takes."""
