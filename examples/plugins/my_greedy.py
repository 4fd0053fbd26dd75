import hybridshop


@hybridshop.component("improver")
def my_greedy(search, *, removed: int = 4, temperature: float = 2.0):
    """Remove some items, and reinsert each at its best place (Ruiz and Stützle 2007, without the local search)."""
    order, value = search.start.tolist(), search.start_value
    while True:  # The framework ends the loop when the budget or the time is spent.
        candidate = order.copy()
        taken = search.rng.permutation(search.size)[:removed].tolist()
        for item in taken:
            candidate.remove(item)
        for item in taken:
            values = search.insertions(candidate, item)
            candidate.insert(place := values.argmin(), item)
        if values[place] <= value + search.rng.exponential(temperature):
            order, value = candidate, values[place]
