"""What a run's value is measured from, so that instances of different sizes can be averaged."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from hybridshop.study.storage.frames import percent_above
from hybridshop.summary import objective_name
from hybridshop_problems.objectives import NEED_DUE_DATES, OBJECTIVES
from hybridshop_problems.result import meets


class Deviations(NamedTuple):
    """Each run's deviation in percent, and how it came about."""

    of_runs: pd.Series
    reference: pd.Series | None
    """For each instance, the number that the percentage is above. None for the relative deviation index."""
    explanation: str


def can_be_zero(objectives: Iterable[str]) -> bool:
    """Whether a good schedule may have a value of 0 or less under any of these, so that no percentage is above it."""
    return any(name in NEED_DUE_DATES or name not in OBJECTIVES for name in objectives)


def value_name(objectives: Iterable[str]) -> str:
    """Such as "total tardiness", or "value" if there are several objectives."""
    names = set(objectives)
    return objective_name(names.pop()) if len(names) == 1 else "value"


def deviations_of(runs: pd.DataFrame) -> Deviations:
    """Measure the rows of `results.csv` in the first way that suits all their instances.

    That is from the paper's bound, else from the best bound of any run. Where a value can be 0, it is by the relative
    deviation index, as is usual for tardiness.
    """
    values, instances, objectives = runs["value"], runs["instance"], runs["objective"].unique()
    what, grouped = value_name(objectives), runs.groupby("instance")
    if can_be_zero(objectives):
        best, worst = (grouped["value"].transform(extreme) for extreme in ("min", "max"))
        index = (100 * (values - best) / (worst - best)).mask(meets(worst, best) & values.notna(), 0.0)
        explanation = (
            f"Since the {what} can be 0, deviation is the relative deviation index: 100 · ({what} − best) / "
            "(worst − best), with the best and the worst of these runs on the instance, and 0 if they tie. "
            "It changes when an algorithm is added."
        )
        return Deviations(index.round(9), None, explanation)
    if runs.loc[values.notna(), "paper_bound"].notna().all():
        reference, source = grouped["paper_bound"].max(), "the bound of the paper that covers the shop"
    else:
        bounds = grouped["lower_bound"].max()
        reference, source = bounds.where(bounds > 0, grouped["value"].min()), "the best bound of any run"
        if (unbounded := int((reference > bounds).sum())) > 0:
            source += f", or above the best {what} on the {unbounded:,} of {len(bounds):,} instances that have no bound"
    explanation = f"Deviation is the {what}'s percentage above {source}."
    return Deviations(percent_above(values, instances.map(reference)), reference, explanation)
