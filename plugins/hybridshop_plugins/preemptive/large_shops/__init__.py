"""Dispatching and decomposition, for shops that are too large for one interval LP."""
