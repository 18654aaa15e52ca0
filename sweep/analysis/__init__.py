"""Analysis of networks and of results."""
