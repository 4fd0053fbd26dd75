"""The whole shop as a CP-SAT model."""
