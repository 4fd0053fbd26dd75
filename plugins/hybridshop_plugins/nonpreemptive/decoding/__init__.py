"""Decoders: from an order of jobs or of operations to a schedule."""
