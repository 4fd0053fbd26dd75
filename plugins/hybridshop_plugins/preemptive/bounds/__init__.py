"""Lower bounds. Each is a proof; docs/bounds.md gives the arguments."""
