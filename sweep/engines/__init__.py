"""Numba kernels that run outbreaks: arrays in, arrays out."""
