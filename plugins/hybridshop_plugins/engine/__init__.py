"""The interval LP: the one engine of all column generation.

Time is cut into intervals, each with its own eligible operations and capacities. A column is one assignment in one
interval. Some intervals have a fixed length, and the LP minimises the total length of the others.
"""
