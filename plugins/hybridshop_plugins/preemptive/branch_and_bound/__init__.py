"""Branch and bound over crossing orders."""
