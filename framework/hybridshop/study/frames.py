"""A study's store as pandas tables."""

import json

import numpy as np
import pandas as pd

from hybridshop.study.store import CURRENT, Store

PENDING = "pending"
_FIGURES = ["makespan", "lower_bound", "gap", "interruptions", "evaluations", "seconds"]
_COLUMNS = [
    *("instance", "algorithm", "seed", "status", "makespan", "lower_bound", "gap", "deviation_percent"),
    *("interruptions", "seconds", "evaluations", "paper_bound", "theta", "version", "error"),
]


def factor_table(store: Store) -> pd.DataFrame:
    """Each instance's place in the grid."""
    rows = store.connection.execute("SELECT name, factors FROM cases ORDER BY id").fetchall()
    return pd.DataFrame([json.loads(factors) for _, factors in rows], [name for name, _ in rows]).convert_dtypes()


def bound_table(store: Store, keys: dict[str, str]) -> pd.DataFrame:
    """The value of some bounds on each instance, or NaN."""
    query = "SELECT name, value FROM cases LEFT JOIN bounds ON bounds.digest = cases.digest AND key = ? ORDER BY id"
    return pd.DataFrame({name: dict(store.connection.execute(query, [key])) for name, key in keys.items()}, dtype=float)


def percent_above(values: pd.Series, bounds: pd.Series) -> pd.Series:
    """0 where both are 0, and NaN where only the bound is, or where there is none."""
    above = (100 * (values - bounds) / bounds.where(bounds > 0)).clip(lower=0)
    return above.mask((values == 0) & (bounds == 0), 0.0).round(9)


def run_table(store: Store) -> pd.DataFrame:
    """One row for each run of the study, in its order, followed by the factors of the grid."""
    query = f"""
        SELECT cases.name AS instance, label AS algorithm, planned.seed, coalesce(status, '{PENDING}') AS status,
        {", ".join(_FIGURES)}, version, error {CURRENT} ORDER BY planned.rowid
    """
    runs = pd.read_sql_query(query, store.connection, dtype=dict.fromkeys(_FIGURES, float))
    references = bound_table(store, store.presentation()["references"])
    sizes = pd.read_sql_query(
        "SELECT name, shortest, total FROM cases JOIN instances USING (digest)", store.connection, "name"
    )
    theta = (references["lb2_2011"] - sizes["shortest"]) / sizes["total"].replace(0, np.nan)
    runs["paper_bound"], runs["theta"] = runs["instance"].map(references["paper"]), runs["instance"].map(theta)
    runs["deviation_percent"] = percent_above(runs["makespan"], runs["paper_bound"])
    runs = runs.astype({"interruptions": "Int64", "evaluations": "Int64"})[_COLUMNS]
    factors = factor_table(store).rename(columns={name: f"{name}_factor" for name in _COLUMNS})
    return runs.join(factors, on="instance")
