"""Shops of any length in which each operation runs in one piece, with dates, set-ups, downtime and any objective."""
