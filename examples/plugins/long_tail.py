import hybridshop


def long_tail(jobs, *, power: float = 1.0):
    """Prefer jobs that keep stage 2 busy for long."""
    return (jobs.stage2_time / jobs.stage1_time) ** power


@hybridshop.hookimpl
def register_rules(register):
    register(long_tail)
