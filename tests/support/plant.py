"""A small plant with every rule that a plan shows, and a schedule for it that was worked out by hand."""

from hybridshop import Instance, Schedule
from hybridshop.api import result_of

SHOP = {
    "name": "plant",
    "jobs": ["gear", "hub", "shaft"],
    "resources": {"fitter": 1},
    "family": ["steel", "brass", "steel"],
    "due": [600, 420, None],
    "stages": [
        {
            "name": "cut",
            "machines": ["lathe"],
            "times": [[120, 240, 60]],
            "needs": {"fitter": [1, 1, 0]},
            "setup": {"other_family": 30, "attached": True},
            "down": {"lathe": [[390, 480]]},
        },
        {"machines": ["oven"], "times": [[60, 90, 30]]},
    ],
}
CALENDAR = {"start": "2027-01-08 06:00", "unit": "minutes", "shifts": {"mon-fri": ["06:00-14:00"]}}
"""It starts on a Friday, so minute 480 is both Friday 14:00 and Monday 06:00."""
PIECES = [
    ("gear", 1, "lathe", 0, 120),
    ("hub", 1, "lathe", 150, 390),
    ("shaft", 1, "lathe", 510, 570),
    ("gear", 2, "oven", 120, 180),
    ("hub", 2, "oven", 390, 480),
    ("shaft", 2, "oven", 570, 600),
]
"""Only "hub" is late, by 60."""


def plant_result(**changes):
    return result_of(Instance.from_dict(SHOP | changes), Schedule(PIECES), "by hand", ())
