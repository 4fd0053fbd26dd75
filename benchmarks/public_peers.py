"""`best` against PyJobShop and against iterated greedy, on the files of `public.py`."""

import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import hybridshop
from hybridshop import Result
from measuring import better_equal_worse, mean_percentage, print_table, seconds_to, warm_up_general
from peer_process import solve_with_pyjobshop
from public import SETS, files_of, load


class _Match(NamedTuple):
    """Both sides on one file."""

    difference: float
    """Our value less the other's."""
    share: float
    """The difference over the other's value, or NaN if only that is 0."""
    ratio: float
    """When the other side first had its final value, over when we first had it. It is 0 if we never had."""


def _match(ours: float, other: float, ratio: float) -> _Match:
    share = ours / other - 1 if other else math.nan if ours else 0.0
    return _Match(round(ours - other, 6), share, ratio)


def _figures(matches: list[_Match]) -> list[str]:
    if not matches:
        return ["", "", ""]
    differences, shares, ratios = zip(*matches, strict=True)
    return [better_equal_worse(differences), mean_percentage(shares, "+"), f"{statistics.median(ratios):,.1f}×"]


def _solve(algorithm: str, seconds: float, file: Path) -> Result:
    return hybridshop.solve(load(file), algorithm, time_limit=seconds)


def _pyjobshop_match(file: Path, ours: Result, seconds: float) -> _Match | None:
    """On the plant the makespan decides between equal tardiness. The times are always those to the tardiness."""
    is_plant = file.parent.name == "plant"
    peer = solve_with_pyjobshop(ours.instance, seconds, then_makespan=is_plant)

    def shown(value: float, makespan: float) -> str:
        return f"{value:g} with makespan {makespan:g}" if is_plant else f"{value:g}"

    line = f"{file.parent.name}/{file.name}: {shown(ours.value, ours.makespan)}, the peer"
    if peer is None:
        print(f"{line} has no schedule", flush=True)
        return None
    sooner = seconds_to(ours, peer.value)
    print(f"{line} {shown(peer.value, peer.makespan)} after {peer.seconds:.3f} s, we after {sooner:.4f} s", flush=True)
    if is_plant and ours.value == peer.value:
        return _match(ours.makespan, peer.makespan, peer.seconds / sooner)
    return _match(ours.value, peer.value, peer.seconds / sooner)


def against_pyjobshop(folder: Path, sample: int | None, seconds: float = 10) -> None:
    """`best` on one core against CP-SAT on two, in the same time. Two of our runs go at once, and the peer's alone."""
    sets = {name: files for name in [*SETS, "plant"] if (files := files_of(folder, name, sample))}
    every = [file for files in sets.values() for file in files]
    with ProcessPoolExecutor(2, get_context("spawn"), warm_up_general) as pool:
        results = list(pool.map(partial(_solve, "best", seconds), every))
    matches = {file: _pyjobshop_match(file, ours, seconds) for file, ours in zip(every, results, strict=True)}
    rows = []
    for name, files in [*((f"`{name}`", files) for name, files in sets.items()), ("All", every)]:
        compared = [match for file in files if (match := matches[file])]
        rows.append([name, len(files), len(files) - len(compared), *_figures(compared)])
    header = "Better / equal / worse", "Above PyJobShop", "Its time over ours to its value, median"
    print_table(["Set", "Instances", "It finds no schedule", *header], rows)


def _warm_up_greedy() -> None:
    warm_up_general()
    hybridshop.solve(hybridshop.generate("hybrid_flow_shop", n=20, k=5, m=3), "IG", time_limit=1)


def _greedy_match(seconds: float, file: Path) -> _Match:
    ours, greedy = _solve("best", seconds, file), _solve("IG", 10 * seconds, file)
    assert greedy.status == "optimal" or greedy.seconds >= 9.9 * seconds, f"{file}: IG ended before its time limit"
    later, sooner = seconds_to(greedy, greedy.value), seconds_to(ours, greedy.value)
    line = f"{file.parent.name}/{file.name}: {ours.value:g}, IG {greedy.value:g} after {later:.3f} s"
    print(f"{line}, we after {sooner:.4f} s. IG made {greedy.evaluations:,} evaluations.", flush=True)
    return _match(ours.value, greedy.value, later / sooner)


def against_iterated_greedy(folder: Path, sample: int | None, seconds: float = 10) -> None:
    """`IG` has ten times the time of `best`, and ends sooner only with a proof. Each has one core, two at once."""
    sets = {name: files for name in ("hfs-ff2020", "hfs-naderi") if (files := files_of(folder, name, sample))}
    every = [file for files in sets.values() for file in files]
    with ProcessPoolExecutor(2, get_context("spawn"), _warm_up_greedy) as pool:
        matches = dict(zip(every, pool.map(partial(_greedy_match, seconds), every), strict=True))
    groups = [*((f"`{name}`", files) for name, files in sets.items()), ("All", every)]
    rows = [[name, len(files), *_figures([matches[file] for file in files])] for name, files in groups]
    header = "Better / equal / worse", "Above `IG`", "Its time over ours to its value, median"
    print_table(["Set", "Instances", *header], rows)
