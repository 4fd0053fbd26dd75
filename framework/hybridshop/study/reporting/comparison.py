"""The tables of a report."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from hybridshop.study.records import UNCHECKED
from hybridshop.study.reporting import statistics
from hybridshop.study.reporting.deviations import deviations_of
from hybridshop.study.reporting.tables import Number, Table
from hybridshop.summary import objective_name


class Comparison:
    """Some algorithms on a study's instances. Seeds are averaged first, and a mean with a missing seed is missing."""

    def __init__(self, runs: pd.DataFrame, factors: pd.DataFrame, best_known: str | None = None) -> None:
        """`best_known` says where the best known values come from, if deviations are measured from them."""
        self.runs, self.factors, self.is_benchmark = runs, factors, best_known is not None
        self.labels = list(runs["algorithm"].unique())
        deviations, self.reference, self.explanation, self.measure = deviations_of(runs, best_known)
        self.deviations = self.by_instance(deviations)
        self.complete = self.deviations.dropna(axis=1, how="all").dropna()
        """The instances on which every algorithm that has any result has one. Tests use these."""

    def by_instance(self, values: pd.Series, best_seed: bool = False) -> pd.DataFrame:
        """One value a run, as a row an instance and a column an algorithm: the mean of the seeds, or their least."""
        grouped = values.astype(float).groupby([self.runs["instance"], self.runs["algorithm"]])
        merged = grouped.min() if best_seed else grouped.mean().where(grouped.count() == grouped.size())
        return merged.unstack().reindex(index=self.factors.index, columns=self.labels)

    def groups(
        self, table: pd.DataFrame, factors: Sequence[str], with_total: bool = False
    ) -> Iterator[tuple[list[str], pd.DataFrame]]:
        """The rows of a table for each combination of some factors, and then perhaps all of them."""
        grouped = table.groupby([self.factors.loc[table.index, factor] for factor in factors], dropna=False)
        for key, rows in grouped:
            yield ["–" if pd.isna(value) else str(value) for value in key], rows
        if with_total and grouped.ngroups > 1:
            yield ["All", *[""] * (len(factors) - 1)], table

    def summary(self, name: str) -> Table:
        """A row an algorithm, with its mean deviation and rank, its share of proofs, and its time."""
        runs = self.runs
        ranks = statistics.average_ranks(self.complete).reindex(self.labels)
        proved = (runs["status"] == "optimal").where(runs["status"] != UNCHECKED).astype(float)
        own = runs.groupby("algorithm")
        columns = {f"{self.measure[0].upper()}{self.measure[1:]}, %": _means(self.deviations)}
        if self.reference is None and len(objectives := runs["objective"].unique()) == 1:
            # The index says nothing of how far apart the best and the worst are.
            columns[f"Mean {objective_name(objectives[0])}"] = _means(self.by_instance(runs["value"]))
        columns |= {
            "Rank": marked(ranks, ".2f"),
            "Proved, %": marked(100 * proved.groupby(runs["algorithm"]).mean()[self.labels], ".1f", greatest=True),
            "Interruptions": marked(own["interruptions"].mean().astype(float)[self.labels], ".1f"),
            "Mean s": marked(own["seconds"].mean()[self.labels], ".3f"),
            "Median s": marked(own["seconds"].median()[self.labels], ".3f"),
            "Runs": [Number(count, ".0f") for count in own.size()[self.labels]],
            "Failed or pending": [Number(count, ".0f") for count in (own.size() - own["value"].count())[self.labels]],
        }
        if self.is_benchmark and not runs["interruptions"].any():
            del columns["Interruptions"]
        if runs["stand_in"].any():
            columns["Stand-ins"] = [Number(count, ".0f") for count in own["stand_in"].sum()[self.labels]]
        rows = list(zip(self.labels, *columns.values(), strict=True))
        return Table(name, "Each algorithm over all instances", ["Algorithm", *columns], rows)

    def by_factors(self, factors: Sequence[str]) -> Table:
        """Mean deviations for each combination of some factors.

        For a benchmark it is laid out as papers print it: with a last row for all instances, and without intervals.
        """
        rows = [
            [*key, Number(len(group), ".0f"), *_means(group, with_margins=not self.is_benchmark)]
            for key, group in self.groups(self.deviations, factors, with_total=self.is_benchmark)
        ]
        caption = f"Mean {self.measure} in % by {', '.join(factors)}"
        return Table(f"deviation-by-{slug(factors)}", caption, [*factors, "Instances", *self.labels], rows)

    def holm(self, factors: Sequence[str]) -> Iterator[Table]:
        """Friedman's test with the ranks, and then Holm's procedure: overall, or within each group."""
        groups = list(self.groups(self.complete, factors)) if factors else [([], self.complete)]
        name, scope = (f"-within-{slug(factors)}", f" within each {', '.join(factors)}") if factors else ("", "")
        ranks, tests = [], []
        for key, group in groups:
            statistic, p = statistics.friedman(group)
            averages = marked(statistics.average_ranks(group), ".2f")
            ranks.append([*key, Number(len(group), ".0f"), Number(statistic, ".1f"), Number(p, ".2g"), *averages])
            for label, (reference, z, p, level, rejected) in statistics.holm_against_best(group).iterrows():
                figures = Number(z), Number(p, ".2g"), Number(level, ".4f")
                tests.append([*key, reference, label, *figures, "rejected" if rejected else "not rejected"])
        header = [*factors, "Instances", "χ²", "p", *self.complete.columns]
        yield Table(f"ranks{name}", f"Friedman's test and the average ranks{scope}", header, ranks)
        header = [*factors, "Best ranked", "Against", "z", "p", "Level", "No difference"]
        yield Table(f"holm{name}", f"Holm's procedure{scope}", header, tests)

    def wilcoxon(self) -> Table:
        """A row a pair of algorithms."""
        rows = [
            [
                first,
                second,
                *(Number(count, ".0f") for count in counts),
                Number(p, ".2g"),
                Number(adjusted, ".2g", adjusted < statistics.LEVEL),
            ]
            for first, second, *counts, p, adjusted in statistics.paired_tests(self.complete).itertuples(index=False)
        ]
        header = "Algorithm", "Against", "Wins", "Ties", "Losses", "p", "p after Holm"
        return Table("wilcoxon", "Wilcoxon's paired tests, two-sided", header, rows)

    def beside(self, published: Sequence[Mapping[str, float | None]]) -> Iterator[Table]:
        """Our means beside published ones, over the cells that both have. A column names a label or its last part."""
        table = pd.DataFrame(published, dtype=float)
        keys = [column for column in table.columns if column in self.factors.columns]
        named = {
            label: column for label in self.labels for column in table if column in (label, label.rpartition("/")[2])
        }
        ours = self.deviations[list(named)]
        cells = list(self.groups(ours, keys)) if keys else [([], ours)]
        theirs = {tuple(f"{row[key]:g}" for key in keys): row for _, row in table.iterrows()}
        pairs = [(key, group, theirs[tuple(key)]) for key, group in cells if tuple(key) in theirs]
        if not pairs or not named:
            return
        shared = pd.concat([group for _, group, _ in pairs])
        means = pd.DataFrame([row for _, _, row in pairs]).mean()
        rows = [[label, mean, Number(means[named[label]])] for label, mean in zip(named, _means(shared), strict=True)]
        yield Table("published", "Mean deviation in %, here and as published", ["Algorithm", "Here", "Published"], rows)
        if keys:
            header = [*keys, *(title for label in named for title in (label, "published"))]
            rows = [
                [*key, *(Number(value) for label in named for value in (group[label].mean(), row[named[label]]))]
                for key, group, row in pairs
            ]
            yield Table("published-by-cell", "The same for each cell of the grid", header, rows)

    def bounds(self, values: pd.DataFrame, factors: Sequence[str]) -> Table:
        """How far each bound is below the greatest of them, and how often it is the greatest."""
        greatest = values.max(axis=1)
        shortfall = values.rsub(greatest, axis=0)
        below = (100 * shortfall.div(greatest.abs().where(greatest != 0), axis=0)).mask(shortfall == 0, 0.0).round(6)
        groups = list(self.groups(below, factors)) if factors else [([], below)]
        rows = [
            [*key, *_means(group), *marked(100 * (group == 0).mean(), ".0f", greatest=True)] for key, group in groups
        ]
        header = [*factors, *(f"{name}, % below" for name in values), *(f"{name}, % greatest" for name in values)]
        caption = "The bounds" + (f" by {', '.join(factors)}" if factors else "")
        return Table("bounds" + (f"-by-{slug(factors)}" if factors else ""), caption, header, rows)


def slug(factors: Sequence[str]) -> str:
    """Some factors as part of a file's name."""
    return "-".join(re.sub(r"\W", "_", factor) for factor in factors)


def marked(values: pd.Series, style: str, greatest: bool = False) -> list[Number]:
    """The values in a format, with the least or the greatest marked as best."""
    best = values.max() if greatest else values.min()
    return [Number(value, style, bool(np.isclose(value, best, rtol=0, atol=1e-6))) for value in values]


def _means(table: pd.DataFrame, with_margins: bool = True) -> list[Number]:
    """Each column's mean with its confidence interval. A mean over fewer instances than the others is never best."""
    means, whole = table.mean(), table.notna().all()
    margins = [statistics.half_width(table[label]) if with_margins else None for label in table]
    return [
        Number(means[label], ".2f", mark.best, margin, not whole[label])
        for label, mark, margin in zip(table.columns, marked(means.where(whole), ".2f"), margins, strict=True)
    ]
