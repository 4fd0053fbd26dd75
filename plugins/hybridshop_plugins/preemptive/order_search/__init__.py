"""Simulated annealing over crossing orders, in which Lagrangian bounds reject most moves without an LP."""
