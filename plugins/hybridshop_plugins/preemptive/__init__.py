"""Two-stage shops in which jobs may be interrupted: the papers' methods, and the parts of `best` for them.

A folder holds one method. docs/glossary.md defines the terms, and docs/papers.md lists the papers by Figielska.

The modules that hold registered components import numba, highspy and Pyomo only inside functions, so that listing the
components, or running one that needs no solver, does not wait for them.
"""
