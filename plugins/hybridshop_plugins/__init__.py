"""The built-in components. They use the public API alone, and import solvers only when they run."""
