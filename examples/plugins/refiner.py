import hybridshop


def close_gaps(instance, schedule):
    """Cut out every stretch of time in which nothing runs, as a schedule made by hand may have."""
    pieces, busy_until, idle = [], 0.0, 0.0
    for piece in sorted(schedule.operations, key=lambda piece: piece.start):
        idle += max(0.0, piece.start - busy_until)
        busy_until = max(busy_until, piece.end)
        pieces.append(piece._replace(start=max(0.0, piece.start - idle), end=piece.end - idle))
    return hybridshop.Schedule(pieces)


@hybridshop.hookimpl
def register_refiners(register):
    register(close_gaps)
