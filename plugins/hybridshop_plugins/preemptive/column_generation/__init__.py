"""Column generation for the interval LP: the shortest schedule for one crossing order."""
