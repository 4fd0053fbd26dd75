"""Runs the benchmarks, all or those named, and prints their tables. Nothing else should be running."""

import argparse

import peers
import quality
import scale
import speed
import studies

BENCHMARKS = {
    "grids": quality.grids,
    "parallel-both": quality.parallel_both,
    "cp-sat": peers.against_cp_sat,
    "milp": peers.against_milp,
    "inner-loops": speed.inner_loops,
    "large-shops": scale.large_shops,
    "time-limits": scale.time_limits,
    "start-up": scale.start_up,
    "studies": studies.runner,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names
    if unknown := set(names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    for name in names or BENCHMARKS:
        print(f"\n## {name}", flush=True)
        BENCHMARKS[name]()
