"""Searches for flow shops: one machine a stage, and the same order on each."""
