"""Column generation for the interval LP: the shortest schedule for one crossing order.

`intervals` states the LP, `oriented_shop` builds it from an order, and `engine` solves it, with `master` and `pricing`.
"""
