import hybridshop


def pairs(path):
    """A two-machine shop in a .pairs file, with one job a line: its two times."""
    if path.suffix != ".pairs":
        return None
    first, second = zip(*(map(float, line.split()) for line in path.read_text().splitlines() if line), strict=True)
    return {"name": path.stem, "stages": [{"times": [first]}, {"times": [second]}]}


@hybridshop.hookimpl
def register_readers(register):
    register(pairs)
