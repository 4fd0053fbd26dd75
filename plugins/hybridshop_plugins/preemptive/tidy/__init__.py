"""Fewer interruptions at the same makespan, by local search. The methods are our own; `rounds` gives the overview."""
