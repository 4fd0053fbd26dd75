"""The study folder: its SQLite store, and the tables that are read from it."""
