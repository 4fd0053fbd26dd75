"""Sizes past which input is refused. They lie well above real use, and keep a refusal quick."""

from hybridshop_problems.errors import InputError

JOBS = 20_000
STAGES = 256
MACHINES = 256
"""At one stage."""
RESOURCES = 4096
"""A plant may have a tool for each of many families."""
NEEDS = 20_000_000
"""Resources × machines × jobs, at one stage."""
CELLS = 60_000_000
"""Times and needs, for every machine of every stage. They take 8 bytes each, however short the file is."""
CLOSED_DAYS = 20_000
UNITS = 10**9
SHORTEST_TIME = 1e-12
LONGEST_TIME = 1e15
FILE_BYTES = 100 * 2**20
YAML_BYTES = 2**20
VALUES = 12_000_000
CONTAINERS = 2_000_000
ALIASED_VALUES = 1_000_000
DEPTH = 32
ROWS = 1_100_000
OPERATION_ROWS = 500_000
COLUMNS = 16_384
UNPACKED_BYTES = 200 * 2**20
ARCHIVE_PARTS = 5_000
ARCHIVE_ELEMENTS = 1_000_000


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse a count above its limit."""
    if count > limit:
        raise InputError(f"there are {count:,} {what}, and the limit is {limit:,}.")
