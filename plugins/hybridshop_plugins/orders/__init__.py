"""The search over crossing orders, and the proof that it is over: the parts of `best`."""
