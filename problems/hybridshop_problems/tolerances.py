"""Every numerical tolerance of the project. Each is relative, unless it says otherwise."""

# What users see. These are part of the file formats, and do not change.

WORK_TOLERANCE = 1e-6
"""An operation's pieces add up to its work within this share of it."""
TIME_TOLERANCE = 1e-7
"""Gaps and overlaps below this share of the makespan are rounding."""
OPTIMALITY_TOLERANCE = 1e-6
"""A schedule within this share of a proven bound is called optimal."""

# Inside the solvers. Each lies well within those above, so that several may add up unnoticed.

ROUNDING = 1e-12
"""Two values this close differ only by the rounding of some thousand floating-point steps."""
