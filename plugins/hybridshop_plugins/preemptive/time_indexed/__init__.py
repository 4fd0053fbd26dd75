"""A time-indexed relaxation for shops with many machines, which gives bounds and crossing orders."""
