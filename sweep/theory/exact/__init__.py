"""Exact laws, from the Markov chain of a small graph or from the structure of a large one."""
