"""How to read a file that does not say everything itself."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from hybridshop_problems import fields as values
from hybridshop_problems.errors import InputError, quoted

SECONDS_IN = {"hours": 3600, "minutes": 60, "seconds": 1}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load`. Each is also an option on the command line."""

    encoding: str | None = None
    decimal: str | None = None
    """`.` or `,`."""
    time_unit: str | None = None
    """The unit into which clock times such as 1:30 are turned."""
    sheet: str | None = None
    ignore: Sequence[str] = ()
    """Columns to leave out without a word."""
    job: str | None = None
    stage1: Sequence[str] = ()
    """Columns of a foreign table, each as COLUMN or COLUMN*COPIES."""
    stage2: Sequence[str] = ()
    need1: Mapping[str, str] = field(default_factory=dict)
    """The column of each RESOURCE or RESOURCE:MACHINE."""
    need2: Mapping[str, str] = field(default_factory=dict)
    capacity: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(given: Mapping[str, Any]) -> "ReadOptions":
        """Validated options. None means the default."""
        values.mapping(given, "the reading options", [option.name for option in fields(ReadOptions)])
        settings = {key: value for key, value in given.items() if value is not None}
        for key, value in settings.items():
            if key in ("ignore", "stage1", "stage2"):
                items = [value] if isinstance(value, str) else values.listed(value, quoted(key))
                settings[key] = [values.name(item, quoted(key)) for item in items]
            elif key in ("need1", "need2", "capacity"):
                settings[key] = {
                    values.name(name, quoted(key)): item for name, item in values.mapping(value, quoted(key)).items()
                }
            else:
                settings[key] = values.name(value, quoted(key))
        options = ReadOptions(**settings)
        if options.decimal not in (None, ".", ","):
            raise InputError(f'the decimal mark is {quoted(options.decimal)}, but it must be "." or ",".')
        if options.time_unit not in (None, *SECONDS_IN):
            raise InputError(
                f"the time unit is {quoted(options.time_unit)}, but it must be one of {', '.join(SECONDS_IN)}."
            )
        if bool(options.stage1) != bool(options.stage2):
            raise InputError("a column mapping needs both --stage1 and --stage2.")
        try:
            codecs.decode(b"", options.encoding or "utf-8")
            "a".encode(options.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"there is no text encoding {quoted(options.encoding)}.") from None
        return options

    @property
    def maps_columns(self) -> bool:
        """Whether the caller names the columns, so that all others are left out on purpose."""
        return bool(self.stage1)
