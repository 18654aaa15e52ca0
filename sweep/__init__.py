"""Parameter sweeps of epidemics on networks."""
