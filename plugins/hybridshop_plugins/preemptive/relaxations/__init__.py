"""Bounds on sets of crossing orders, and the state that the searches over them share."""
