"""Fewer interruptions within a given makespan, by local search. The methods are our own; see `rounds`."""
