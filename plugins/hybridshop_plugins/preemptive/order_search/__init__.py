"""Local search over crossing orders."""
