"""The way to the LP and MILP solvers."""
