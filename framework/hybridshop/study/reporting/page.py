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
from hybridshop.study.reporting.sections import Picture, Section
from hybridshop.study.reporting.tables import Number, Table
from hybridshop.study.reporting.trouble import trouble_sections
from hybridshop.study.storage.frames import bound_table, factor_table, run_table
from hybridshop.study.storage.store import CURRENT, Store
from hybridshop_problems.disk import write_whole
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
    earlier = set((folder / _WRITTEN).read_text("utf-8").splitlines()) if (folder / _WRITTEN).is_file() else set()
    for subfolder in ("tables", "figures"):
        (folder / subfolder).mkdir(exist_ok=True)
        for path in (folder / subfolder).iterdir():
            if f"{subfolder}/{path.name}" in earlier - files.keys():
                path.unlink()
    for name, content in {**files, _WRITTEN: "\n".join(files)}.items():
        write_whole(folder / name, storable(content) if isinstance(content, str) else content)


def _sections(store: Store, runs: pd.DataFrame, factors: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Section]:
    yield from trouble_sections(store, runs)
    group_of = runs["algorithm"].map(settings["groups"])
    main, *others = sorted(dict.fromkeys(group_of), key=bool)
    comparison = Comparison(runs[group_of == main], factors)
    labels = comparison.labels
    by = settings.get("by", [[factor] for factor in factors if factors[factor].nunique() > 1])
    reference = (
        "the bound of the paper that covers the shop" if comparison.uses_paper_bound else "the best bound of any run"
    )
    yield Section(
        "Summary",
        f"Deviation is the makespan's percentage above {reference}. Seeds are averaged within an instance. "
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
    yield Section("Convergence", "A run that has ended keeps its last value.", _convergence(labels, traces, ""))
    if len(labels) > 1:
        profiles = [
            Picture(
                f"profile-{what}",
                f"By {what}",
                partial(
                    figures.profile, labels, comparison.by_instance(comparison.runs[what]), what, what == "seconds"
                ),
            )
            for what in ("makespan", "seconds")
        ]
        yield Section(
            "Performance profiles",
            "The share of instances on which an algorithm is within a factor of the best.",
            profiles,
        )
    for number, group in enumerate(others, 1):
        side = Comparison(runs[group_of == group], factors)
        yield Section(
            group, "", [side.summary(f"group{number}-summary"), *_convergence(side.labels, traces, f"group{number}-")]
        )
    if settings["bounds"]:
        values = bound_table(store, settings["bounds"])
        text = "Each bound's mean percentage below the greatest of them, and how often it is the greatest."
        yield Section("Bounds", text, [comparison.bounds(values, grouping) for grouping in [(), *by]])
    yield Section("Algorithms", "As they were run, with every default filled in.", [_algorithms(store)])
    yield Section("Environment", "", [_environments(store)])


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
    def shown(spec: Any) -> str:
        if not isinstance(spec, dict) or "use" not in spec:
            return ", ".join(map(shown, spec)) if isinstance(spec, list) else str(spec)
        settings = [
            f"{key}={shown(value)}" for key, value in spec.items() if key != "use" and (key, value) != ("time_share", 1)
        ]
        return f"{spec['use']}({', '.join(settings)})" if settings else str(spec["use"])

    query = f"""
        SELECT label, configs.config {CURRENT} JOIN configs ON key = runs.config GROUP BY 1 ORDER BY min(planned.rowid)
    """
    configs = {label: json.loads(config) for label, config in store.connection.execute(query)}
    rows = [
        [
            label,
            *(shown(config[key]) or "–" for key in ("constructor", "improvers", "bounds")),
            "–" if config["time_limit"] is None else config["time_limit"],
        ]
        for label, config in configs.items()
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
