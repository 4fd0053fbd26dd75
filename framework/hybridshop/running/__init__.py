"""One run: its clock, budgets, best schedule and bounds."""
