"""What a reader must know before trusting a report: missing results, false bounds, stand-in schedules, late runs."""

import pandas as pd

from hybridshop.study.records import FAILED
from hybridshop.study.reporting.sections import Section
from hybridshop.study.reporting.tables import Number, Table
from hybridshop.study.storage.contradictions import warn_of_false_bounds
from hybridshop.study.storage.frames import PENDING, false_bounds
from hybridshop.study.storage.store import CURRENT, Store

_LATE_SHARE, _LATE_SECONDS = 0.1, 0.1
"""A run is late if it passes its time limit by more than this share of it, and by more than these seconds.

Lower values would report the checking of the schedule and every pause of a busy machine.
"""


def trouble_sections(store: Store, runs: pd.DataFrame) -> list[Section]:
    """The sections that open a report. One with nothing to tell has no items."""
    return [_missing(store, runs), _false_bounds(store), _stand_ins(runs)]


def _missing(store: Store, runs: pd.DataFrame) -> Section:
    failed = runs.loc[runs["status"] == FAILED, ["instance", "algorithm", "seed", "error"]]
    pending = runs[runs["status"] == PENDING].groupby("algorithm").size()
    query = "SELECT name, error FROM bounds JOIN cases USING (digest) WHERE error IS NOT NULL"
    tables = [
        Table("failed-runs", "Failed runs", ["Instance", "Algorithm", "Seed", "Cause"], failed.to_numpy().tolist()),
        Table("failed-bounds", "Failed bounds", ["Instance", "Cause"], store.connection.execute(query).fetchall()),
        Table(
            "pending-runs",
            "Runs not made yet",
            ["Algorithm", "Runs"],
            [[k, Number(n, ".0f")] for k, n in pending.items()],
        ),
    ]
    text = f"{len(failed):,} runs failed and {pending.sum():,} are pending. Starting the study again retries them."
    return Section("Missing results", text, [table for table in tables if table.rows], trouble=True)


def _false_bounds(store: Store) -> Section:
    rows = [
        [instance, source, Number(bound, ".10g"), Number(value, ".10g")]
        for instance, source, bound, value in false_bounds(store)
    ]
    warn_of_false_bounds(store.folder, len(rows))
    text = (
        "Each of these lower bounds is contradicted by a checked schedule of the same instance. None of them is used "
        "as a reference or counted as a proof, and the runs' values stand. Starting the study again redoes them. "
        "If release 0.2.0 ran the study under a time limit, add --rerun-outdated, since other bounds may be false too."
    )
    table = Table("false-bounds", "Contradicted bounds", ["Instance", "From", "Lower bound", "Known value"], rows)
    return Section("False bounds", text, [table] if rows else [], trouble=True)


def late_runs(store: Store) -> Section:
    """The algorithms that have had more time than they were given, which makes a comparison at equal time unfair."""
    query = f"""
        SELECT label, count(*), max(seconds - allowed) FROM (
            SELECT label, seconds, planned.rowid AS position, json_extract(configs.config, '$.time_limit') AS allowed
            {CURRENT} JOIN configs ON key = runs.config
        ) WHERE seconds - allowed > max(? * allowed, ?) GROUP BY label ORDER BY min(position)
    """
    rows = [
        [label, Number(count, ".0f"), Number(seconds)]
        for label, count, seconds in store.connection.execute(query, [_LATE_SHARE, _LATE_SECONDS]).fetchall()
    ]
    text = (
        f"These runs passed their time limit by more than {_LATE_SHARE:.0%} and {_LATE_SECONDS:g} s, and what they "
        "found in that time counts. An algorithm stops only when it next looks at the clock. For a comparison at "
        "equal time, use a longer limit, and no more workers than there are idle cores."
    )
    table = Table("late-runs", "Runs that passed their time limit", ["Algorithm", "Runs", "Longest delay, s"], rows)
    return Section("Late runs", text, [table] if rows else [], trouble=True)


def _stand_ins(runs: pd.DataFrame) -> Section:
    rows = runs.loc[runs["stand_in"], ["instance", "algorithm", "seed"]].to_numpy().tolist()
    text = (
        "In these runs the time limit stopped the algorithm before it had a better schedule than a plain list "
        "schedule, which stands in. Their values count in the means, but are not the algorithm's own. "
        "Raise the time limit to measure the algorithm."
    )
    table = Table("stand-ins", "Runs that ended with a list schedule", ["Instance", "Algorithm", "Seed"], rows)
    return Section("Stand-in schedules", text, [table] if rows else [], trouble=True)
