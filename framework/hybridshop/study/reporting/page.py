"""The report: one HTML page that works offline, and its tables and figures as files."""

import base64
import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hybridshop.plots.canvas import pictures
from hybridshop.plots.pages import render
from hybridshop.study.planning.definition import checked_groupings
from hybridshop.study.records import storable
from hybridshop.study.reporting import curves, figures
from hybridshop.study.reporting.comparison import Comparison
from hybridshop.study.reporting.deviations import value_name
from hybridshop.study.reporting.sections import Picture, Section
from hybridshop.study.reporting.tables import Number, Table
from hybridshop.study.reporting.trouble import trouble_sections
from hybridshop.study.storage.frames import bound_table, factor_table, run_table
from hybridshop.study.storage.store import CURRENT, Store
from hybridshop_problems.disk import write_whole
from hybridshop_problems.objectives import MAKESPAN
from hybridshop_problems.tables.writing import csv_text

PAGE = "report.html"
_WRITTEN = ".report-files"
"""The files of the last report, so that stale ones go and a user's own stay."""


def write_report(store: Store, by: Sequence[Sequence[str]] = ()) -> pd.DataFrame:
    """Write everything beside the store, and return the runs. `by` replaces the study's groupings."""
    runs, settings, factors = run_table(store), store.presentation(), factor_table(store)
    if by:
        settings["by"] = checked_groupings(by, factors.columns)
    write_whole(
        store.folder / "results.csv",
        csv_text([runs.columns, *runs.astype(object).where(runs.notna(), None).to_numpy()]),
    )
    sections = [section for section in _sections(store, runs, factors, settings) if section.items]

    files: dict[str, str | bytes] = {}
    images = {}
    for item in (item for section in sections for item in section.items):
        if isinstance(item, Table):
            files |= {f"tables/{item.name}.csv": item.csv(), f"tables/{item.name}.tex": item.latex()}
        else:
            svg, files[f"figures/{item.name}.pdf"] = pictures(item.draw, ".svg", ".pdf")
            images[item.name] = base64.b64encode(svg).decode()
    counts = {"instances": len(factors), "algorithms": runs["algorithm"].nunique(), "seeds": runs["seed"].nunique()}
    files[PAGE] = render("report.html", study=settings, sections=sections, images=images, counts=counts, runs=len(runs))
    _replace_files(store.folder, files)
    return runs


def _replace_files(folder: Path, files: dict[str, str | bytes]) -> None:
    """Write a report's files, and remove those of the last report that this one no longer has."""
    earlier = set((folder / _WRITTEN).read_text("utf-8").splitlines()) if (folder / _WRITTEN).is_file() else set()
    for subfolder in ("tables", "figures"):
        (folder / subfolder).mkdir(exist_ok=True)
        for path in (folder / subfolder).iterdir():
            if f"{subfolder}/{path.name}" in earlier - files.keys():
                path.unlink()
    for name, content in {**files, _WRITTEN: "\n".join(files)}.items():
        write_whole(folder / name, storable(content) if isinstance(content, str) else content)


def _sections(store: Store, runs: pd.DataFrame, factors: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Section]:
    """All sections in reading order. The algorithms of no group are compared in full, and each group on its own."""
    yield from trouble_sections(store, runs)
    group_of = runs["algorithm"].map(settings["groups"])
    main, *others = sorted(dict.fromkeys(group_of), key=bool)
    comparison = Comparison(runs[group_of == main], factors)
    labels = comparison.labels
    by = settings.get("by", [[factor] for factor in factors if factors[factor].nunique() > 1])
    yield Section(
        "Summary",
        f"{comparison.explanation} Seeds are averaged within an instance. "
        "± is half of a 95% confidence interval, bold is best, and † marks a mean that lacks some instances.",
        [comparison.summary("summary")],
    )
    yield Section(
        "Beside the published values",
        "The instances are drawn afresh. A mean over a part of the grid is not comparable with one over all of it.",
        list(comparison.beside(settings.get("published", []))),
    )
    items: list[Table | Picture] = [comparison.by_factors(grouping) for grouping in by]
    if len(theta := runs.groupby("instance")["theta"].first().dropna()) > 1:
        draw = partial(figures.against_theta, comparison.deviations, theta)
        items.append(Picture("deviation-against-theta", "Deviation against stage dominance", draw))
    yield Section("Deviation", "", items)

    if min(comparison.complete.shape) > 1:
        tests: list[Table | Picture] = [
            Picture(
                "critical-difference",
                "A bar joins algorithms that Nemenyi's test does not tell apart",
                partial(figures.critical_difference, comparison.complete),
            ),
            *(table for grouping in [(), *settings.get("within", [])] for table in comparison.holm(grouping)),
            comparison.wilcoxon(),
        ]
        instances, algorithms = comparison.complete.shape
        yield Section(
            "Tests",
            f"On the {instances:,} of {len(factors):,} instances that have every run of the {algorithms} algorithms "
            "with results, at the 5% level. Holm's procedure is one-sided, against the best-ranked algorithm: "
            '"rejected" marks an algorithm that is shown to be worse.',
            tests,
        )
    traces = curves.convergence(store, comparison.reference)
    text = "A run that has ended keeps its last value."
    if comparison.reference is None:
        text += " Here 0 is the best value that any run reached on the instance, and 100 the worst that any began with."
    yield Section("Convergence", text, _convergence(labels, traces, ""))
    if len(labels) > 1:
        yield _profiles(comparison)
    for number, group in enumerate(others, 1):
        side = Comparison(runs[group_of == group], factors)
        items = [side.summary(f"group{number}-summary"), *_convergence(side.labels, traces, f"group{number}-")]
        yield Section(group, "" if side.explanation == comparison.explanation else side.explanation, items)
    if settings["bounds"]:
        values = bound_table(store, settings["bounds"])
        text = "Each bound's mean percentage below the greatest of them, and how often it is the greatest."
        yield Section("Bounds", text, [comparison.bounds(values, grouping) for grouping in [(), *by]])
    yield Section("Algorithms", "As they were run, with every default filled in.", [_algorithms(store)])
    yield Section("Environment", "", [_environments(store)])


def _profiles(comparison: Comparison) -> Section:
    """Performance profiles by value and by time."""
    runs, text = comparison.runs, "The share of instances on which an algorithm is within a factor of the best."
    if comparison.reference is None:
        text += " Where the best is 0 or less, only a tie with it counts."
    value = value_name(runs["objective"].unique())
    profiles = [
        Picture(
            f"profile-{MAKESPAN if what == MAKESPAN else column}",
            f"By {what}",
            partial(figures.profile, comparison.labels, comparison.by_instance(runs[column]), what, what != MAKESPAN),
        )
        for column, what in (("value", value), ("seconds", "seconds"))
    ]
    return Section("Performance profiles", text, profiles)


def _convergence(labels: list[str], traces: dict[str, dict[str, curves.Curve]], prefix: str) -> list[Picture]:
    own = {axis: {name: lines[name] for name in labels if name in lines} for axis, lines in traces.items()}
    return [
        Picture(
            f"{prefix}convergence-{axis.split()[-1]}",
            f"Against {axis}",
            partial(figures.convergence, labels, lines, axis),
        )
        for axis, lines in own.items()
        if lines
    ]


def _algorithms(store: Store) -> Table:
    """A row for each config. A label that has several, for different classes of shop, says where each one ran."""

    def shown(spec: Any) -> str:
        if not isinstance(spec, dict) or "use" not in spec:
            return ", ".join(map(shown, spec)) if isinstance(spec, list) else str(spec)
        settings = [
            f"{key}={shown(value)}" for key, value in spec.items() if key != "use" and (key, value) != ("time_share", 1)
        ]
        return f"{spec['use']}({', '.join(settings)})" if settings else str(spec["use"])

    query = f"""
        SELECT label, configs.config, count(DISTINCT cases.id), cases.name, min(planned.rowid) {CURRENT}
        JOIN configs ON key = runs.config GROUP BY label, key ORDER BY 5
    """
    configs: dict[str, list[tuple[Any, str]]] = {}
    for label, config, count, first, _ in store.connection.execute(query).fetchall():
        configs.setdefault(label, []).append((json.loads(config), first + f" and {count - 1:,} more" * (count > 1)))
    rows = [
        [
            f"{label}, on {instances}" if len(own) > 1 else label,
            *(shown(config[key]) or "–" for key in ("constructor", "improvers", "bounds")),
            "–" if config["time_limit"] is None else config["time_limit"],
        ]
        for label, own in configs.items()
        for config, instances in own
    ]
    return Table(
        "algorithms", "Their steps", ["Algorithm", "Constructor", "Improvers", "Bounds", "Time limit, s"], rows
    )


def _environments(store: Store) -> Table:
    query = f"SELECT description, count(*) {CURRENT} JOIN environments ON environments.id = environment GROUP BY 1"
    rows = [
        [Number(count, ".0f"), ", ".join(f"{key} {value}" for key, value in json.loads(description).items())]
        for description, count in store.connection.execute(query)
    ]
    return Table("environments", "Where the runs were made", ["Runs", "Versions and hardware"], rows)
