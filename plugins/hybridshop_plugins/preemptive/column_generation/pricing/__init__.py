"""The pricing problem: the assignment of greatest value in each interval.

`milp` states it, and `exact` picks a method.
"""
