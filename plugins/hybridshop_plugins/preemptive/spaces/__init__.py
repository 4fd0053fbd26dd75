"""Preemptive schedules as permutations, for the improvers."""
