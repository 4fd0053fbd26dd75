"""The tests of a comparison. Each takes a table with a row an instance and a column an algorithm; less is better."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

LEVEL = 0.05
"""The significance level of every test, and one less the confidence of every interval."""
_DIGITS = 5
"""Percentages that agree to this many decimals are ties, since values are exact only to about 1e-7."""
_MOST_EXACT = 50
"""Pairs up to which Wilcoxon's test uses its exact distribution. Beyond, the normal approximation is as good."""
_MOST_ENUMERATED = 13
"""The same where differences tie in size, so that all 2ⁿ signs must be tried. Each further pair doubles the time."""


def half_width(values: pd.Series) -> float:
    """Of Student's 95% confidence interval for the mean. NaN for fewer than two values."""
    count = int(values.count())
    return float(stats.t.ppf(1 - LEVEL / 2, count - 1) * values.std() / math.sqrt(count)) if count > 1 else math.nan


def average_ranks(table: pd.DataFrame) -> pd.Series:
    """1 is best, and ties share their mean rank."""
    return table.round(_DIGITS).rank(axis=1).mean()


def friedman(table: pd.DataFrame) -> tuple[float, float]:
    """Friedman's χ², corrected for ties, and its p-value. Unlike scipy's, it takes two algorithms, and all ties."""
    ranks = table.round(_DIGITS).rank(axis=1) - (table.shape[1] + 1) / 2
    spread = float((ranks**2).to_numpy().sum())
    statistic = (table.shape[1] - 1) * float((ranks.sum() ** 2).sum()) / spread if spread else 0.0
    return statistic, float(stats.chi2.sf(statistic, table.shape[1] - 1))


def holm_against_best(table: pd.DataFrame) -> pd.DataFrame:
    """Holm's procedure as in Figielska 2014: the alternative is that the best-ranked algorithm is better."""
    instances, count = table.shape
    ranks = average_ranks(table).sort_values(kind="stable")
    z = ((ranks.iloc[1:] - ranks.iloc[0]) / math.sqrt(count * (count + 1) / (6 * instances))).iloc[::-1]
    p, level = stats.norm.sf(z), LEVEL / np.arange(count - 1, 0, -1)
    rejected = np.logical_and.accumulate(p < level)
    return pd.DataFrame({"reference": ranks.index[0], "z": z, "p": p, "level": level, "rejected": rejected})


def wilcoxon(first: pd.Series, second: pd.Series) -> float:
    """The two-sided p-value of the signed-rank test. Ties are left out, and it is 1 if there are only ties.

    The method is chosen here, since scipy's own choice differs between its versions.
    """
    differences = (first - second).round(_DIGITS).to_numpy()
    differences = differences[differences != 0]
    count = len(differences)
    if not count:
        return 1.0
    method: Any = "approx"
    if count <= _MOST_EXACT and len(np.unique(np.abs(differences))) == count:
        method = "exact"
    elif count <= _MOST_ENUMERATED:
        method = stats.PermutationMethod(n_resamples=2**count)
    return float(stats.wilcoxon(differences, correction=False, method=method).pvalue)


def paired_tests(table: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's test for each pair, with wins, ties and losses, and p-values adjusted by Holm's method."""
    rows = []
    for first, second in combinations(table.columns, 2):
        signs = np.sign((table[first] - table[second]).round(_DIGITS))
        counts = [int((signs == sign).sum()) for sign in (-1, 0, 1)]
        rows.append((first, second, *counts, wilcoxon(table[first], table[second])))
    pairs = pd.DataFrame(rows, columns=["first", "second", "wins", "ties", "losses", "p"])
    rising = pairs["p"].sort_values(kind="stable")
    pairs["adjusted"] = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return pairs


def critical_difference(instances: int, count: int) -> float:
    """Nemenyi's: two average ranks that are this far apart differ at the 5% level."""
    quantile = stats.studentized_range.ppf(1 - LEVEL, count, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(count * (count + 1) / (6 * instances)))
