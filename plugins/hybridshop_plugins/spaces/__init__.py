"""Ways to see a schedule as a permutation."""
