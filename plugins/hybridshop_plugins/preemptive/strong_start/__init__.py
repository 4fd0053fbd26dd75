"""The constructor of `best`."""
