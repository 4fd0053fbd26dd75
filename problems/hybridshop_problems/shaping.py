"""The options that shape a shop in the same way, in whatever format it came."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybridshop_problems.documents import read_document
from hybridshop_problems.errors import located
from hybridshop_problems.formats.calendar import parse_calendar
from hybridshop_problems.options import ReadOptions


def instance_keys(options: ReadOptions) -> dict[str, Any]:
    """The keys of the instance file that the caller sets."""
    keys = {"preemption": options.preemption, "objective": options.objective, "calendar": _calendar_block(options)}
    return {key: value for key, value in keys.items() if value is not None}


def _calendar_block(options: ReadOptions) -> Any:
    """A file has the block under the key `calendar`, or bare. It is validated here, so that errors name that file."""
    if options.calendar is None or isinstance(options.calendar, Mapping):
        return options.calendar
    data = read_document(Path(options.calendar)).data
    block = data["calendar"] if isinstance(data, Mapping) and "calendar" in data else data
    with located(options.calendar):
        parse_calendar(block)
    return block
