"""The constructors of the four papers."""
