"""The pricing problem: the assignment of greatest value in each interval."""
