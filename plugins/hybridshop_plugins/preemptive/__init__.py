"""Two-stage shops in which jobs may be interrupted: the papers' methods, and the parts of `best` for them."""
