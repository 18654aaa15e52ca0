"""Closed systems of equations and percolation theory: answers for networks of any size."""
