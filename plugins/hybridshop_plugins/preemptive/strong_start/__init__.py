"""The constructor of `best`: a few promising crossing orders, or dispatching where the shop is too large for that."""
