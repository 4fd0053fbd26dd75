"""Which runs ended with the framework's list schedule, for rows that were stored before runs said so themselves.

Such a row has only a note, written when the list schedule came in. The note stayed if a later step improved on that
schedule, so the trace has to decide.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hybridshop_problems.arrays import Floats


def stand_in_note(notes: Iterable[str]) -> str | None:
    """The note that a list schedule came in, if a run has one."""
    return next((note for note in notes if note.endswith("so a plain list schedule stands in.")), None)


def still_stands_in(note: str, trace: Floats, config: Mapping[str, Any], interruptions: int) -> bool:
    """Whether the list schedule of a note was the last improvement of its run.

    It is the first improvement after the constructor's deadline. If the constructor had a poor schedule of its own,
    that may have come in just before it. The second improvement is then taken for the list schedule, unless the result
    has interruptions, which a list schedule never has.
    """
    seconds, makespans = trace[:, 0], trace[:, 3]
    improved = seconds[np.diff(makespans, prepend=np.inf) < 0]
    deadline = (config["time_limit"] or 0.0) * config["constructor"].get("time_share", 1.0)
    count = int((improved >= deadline).sum()) or len(improved)
    return count <= 1 or (count == 2 and "a good schedule" in note and not interruptions)
