"""Lower bounds for the general shop. Each is a proof; docs/bounds.md gives the arguments."""
