"""The shipped algorithms and studies. This package holds data alone."""
