"""Simulated annealing on each stage's order, one window of the schedule at a time, for identical machines."""
