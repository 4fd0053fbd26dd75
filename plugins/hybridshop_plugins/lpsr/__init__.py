"""Linear programming with selection rules (Figielska 2007, 2011)."""
