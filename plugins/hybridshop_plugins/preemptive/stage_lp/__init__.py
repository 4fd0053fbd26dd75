"""Linear programmes in which the loads must fit a stretch of time as a whole, not each moment."""
