"""Compiled searches for shops of a few dozen jobs with a one-machine stage, on a dense simplex method."""
