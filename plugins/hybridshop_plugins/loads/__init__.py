"""Pyomo models in which loads must fit a stretch of time as a whole, not each moment."""
