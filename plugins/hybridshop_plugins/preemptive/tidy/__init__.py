"""Fewer interruptions at the same makespan."""
