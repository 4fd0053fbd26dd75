"""A time-indexed relaxation for parallel machines at both stages, which gives bounds and crossing orders."""
