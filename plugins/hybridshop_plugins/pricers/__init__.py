"""The pricers of column generation."""
