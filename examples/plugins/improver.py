import hybridshop


def late_acceptance(search, *, memory: int = 20):
    """Accept a swap that is no worse than the order of `memory` steps ago."""
    order, value = search.start.copy(), search.start_value
    history = [value] * memory
    while True:  # The framework ends the loop when the budget is spent.
        candidate, pair = order.copy(), search.rng.choice(search.size, 2, replace=False)
        candidate[pair] = candidate[pair[::-1]]
        if (new_value := search.evaluate(candidate)) <= max(value, history[0]):
            order, value = candidate, new_value
        history = [*history[1:], value]


@hybridshop.hookimpl
def register_improvers(register):
    register(late_acceptance)
