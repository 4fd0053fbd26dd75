"""Simulated annealing on a list and the machines, for any shop and any built-in objective."""
