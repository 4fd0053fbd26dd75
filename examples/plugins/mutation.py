import hybridshop


def scramble(order, rng, *, length: int = 3):
    """Shuffle a few neighbouring items."""
    first = rng.integers(len(order))
    rng.shuffle(order[first : first + length])  # The order is a copy, so it may be changed in place.
    return order


@hybridshop.hookimpl
def register_mutations(register):
    register(scramble)
