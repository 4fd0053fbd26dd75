"""Metaheuristics over permutations."""
