"""Random general shops, and their optimum by brute force. It reads the instance document, and shares nothing with the
solvers or the checker."""

from functools import cache
from itertools import product

import numpy as np

import hybridshop

OBJECTIVES = ["makespan", "total_completion_time", "total_flow_time", "total_tardiness", "tardy_jobs", "max_tardiness"]


def general_shop(seed, jobs=None, stages=None, plain=False, machines=None):
    """Full of ties, skipped stages, barred machines and fewer jobs than machines, on a grid or on none.

    A `plain` shop has identical machines and the makespan. The others draw from every rule and every objective.
    """
    rng = np.random.default_rng(seed)
    k = stages or int(rng.integers(1, 4))
    n = jobs or int(rng.integers(1 if rng.random() < 0.15 else 3, 6) if k == 1 else rng.integers(2, 4))
    unit, is_irrational = rng.choice([1, 1, 0.25, 0.1, 1000]), rng.random() < 0.2

    def times(low, high, *shape):
        return (rng.integers(low, high, shape) * unit * (1 + is_irrational * rng.random(shape))).tolist()

    def sometimes(share):
        return not plain and rng.random() < share

    data = {"name": f"general-{seed}", "preemption": False, "stages": [], "resources": {}}
    data["family"] = ["a", *rng.choice(np.array(["a", "b", "c", None]), n - 1)]
    if rng.random() < 0.4:
        data["release"] = times(0, 9, n)
    if sometimes(0.7):
        data["objective"] = rng.choice(OBJECTIVES).item()
        data["due"] = [due if job == 0 or rng.random() < 0.8 else None for job, due in enumerate(times(-2, 9 * k, n))]
        data["weight"] = (rng.integers(0, 4, n) * rng.choice([1, 0.5, np.pi])).tolist() if sometimes(0.6) else None
    if sometimes(0.4):
        data["resources"] = {f"R{r}": int(rng.integers(1, 5)) for r in range(rng.integers(1, 3))}
    for number in range(k):
        m = machines or int(rng.integers(1, 4 if k < 3 else 3))
        table = np.array(times(1, 10, m if sometimes(0.5) else 1, n), dtype=object)
        table[1:][rng.random(table[1:].shape) < 0.2] = None
        table[:, rng.random(n) < (0 if machines else rng.choice([0, 0.3]))] = 0
        stage = {"machines": [f"{number}-{i}" for i in range(m)], "times": np.broadcast_to(table, (m, n)).tolist()}
        stage["needs"] = {
            name: np.broadcast_to(rng.integers(0, limit + 1, (len(table), n)), (m, n)).tolist()
            for name, limit in data["resources"].items()
            if rng.random() < 0.7
        }
        if sometimes(0.4):
            by_family = {"same_family": times(0, 3), "other_family": times(0, 7)}
            matrix = {"families": {"a": {"b": times(0, 12), "a": times(0, 5)}, "c": {"a": times(0, 2)}}}
            forms = {"between": times(0, 9, m, n, n)}, {"always": times(0, 4, m, n)}, by_family, by_family | matrix
            stage["setup"] = forms[rng.integers(4)] | {"attached": sometimes(0.5)}
            stage["setup"] |= {"first": times(0, 6, m, n)} if sometimes(0.5) else {}
        if sometimes(0.25):
            stage["down"] = {name: np.sort(times(0, 20, 4)).reshape(2, 2).tolist() for name in stage["machines"][:2]}
        data["stages"].append(stage)
    return data, hybridshop.Instance.from_dict(data)


def value_of(data, completion):
    n = len(completion)
    weights, releases = data.get("weight") or [1] * n, data.get("release") or [0] * n
    dues = [np.inf if due is None else due for due in data.get("due") or [None] * n]
    late = [end - due if end - due > 1e-11 * end else 0 for end, due in zip(completion, dues, strict=True)]
    flows = [end - release for end, release in zip(completion, releases, strict=True)]
    terms = dict(zip(OBJECTIVES, (completion, completion, flows, late, [x > 0 for x in late], late), strict=True))
    name = data.get("objective", "makespan")
    return max(terms[name]) if name in ("makespan", "max_tardiness") else float(np.dot(weights, terms[name]))


def _setup(data, rules, machine, before, job):
    if before is None:
        return rules.get("first", rules.get("always"))[machine][job] if {"first", "always"} & set(rules) else 0
    if "between" in rules or "always" in rules:
        return rules["between"][machine][before][job] if "between" in rules else rules["always"][machine][job]
    old, new = data["family"][before], data["family"][job]
    usual = rules.get("same_family" if old is not None and old == new else "other_family", 0)
    return rules.get("families", {}).get(old, {}).get(new, usual)


def _earliest(data, placed, number, machine, job, ready):
    """Try each moment at which something ends. Returns when the operation takes its resources, and when it ends."""
    stage, own = data["stages"][number], [piece for piece in placed if piece[:2] == (number, machine)]
    rules, time = stage.get("setup", {}), stage["times"][machine][job]
    setup = _setup(data, rules, machine, own[-1][2] if own else None, job)
    lead, down = setup * rules.get("attached", False), stage.get("down", {}).get(stage["machines"][machine], [])
    least = max((own[-1][4] if own else 0) + setup, ready + lead)
    for start in sorted(max(least, t) for t in (0, *(b + setup for _, b in down), *(p[4] + lead for p in placed))):
        low, high, noise = start - lead, start + time, 1e-11 * (start + time)
        if any(a < b and a < high - noise and start - setup < b - noise for a, b in down):
            continue
        moments = [low + noise, *(p[3] + noise for p in placed if low < p[3] < high - 2 * noise)]
        if all(
            needs[machine][job]
            + sum(
                data["stages"][s]["needs"][name][i][j]
                for s, i, j, a, b in placed
                if a <= t < b and name in data["stages"][s]["needs"]
            )
            <= data["resources"][name]
            for name, needs in stage["needs"].items()
            for t in moments
        ):
            return low, high
    raise AssertionError("there is always room after everything else")


def brute_force(data):
    """The least value, and with it the least makespan: over every order of the operations and every machine."""
    stages, n = data["stages"], len(data["family"])
    best = np.inf, np.inf

    def extend(placed, ready, routes):
        nonlocal best
        value, makespan = value_of(data, ready), max(ready)
        if value > best[0] * (1 + 1e-12) or (value >= best[0] * (1 - 1e-12) and makespan >= best[1]):
            return
        if not any(routes):
            best = value, makespan
        for job in (job for job in range(n) if routes[job]):
            number = routes[job][0]
            for machine in (i for i, row in enumerate(stages[number]["times"]) if row[job] is not None):
                begin, end = _earliest(data, placed, number, machine, job, ready[job])
                rest = [route[j == job :] for j, route in enumerate(routes)]
                extend([*placed, (number, machine, job, begin, end)], [*ready[:job], end, *ready[job + 1 :]], rest)

    routes = [[s for s, stage in enumerate(stages) if stage["times"][0][job]] for job in range(n)]
    extend([], list(data.get("release") or [0] * n), routes)
    return best


def in_unit_slots(data, machines, times):
    """The least value if jobs of whole times[stage][job] may be interrupted at whole moments, on identical machines."""
    n, release = len(times[0]), data["release"]
    steps = [[stage for stage, row in enumerate(times) for _ in range(row[job])] for job in range(n)]

    @cache
    def completions(now, done):
        if all(count == len(own) for count, own in zip(done, steps, strict=True)):
            return {tuple(release)}
        ready = [done[job] < len(steps[job]) and release[job] <= now for job in range(n)]
        found = set()
        for running in product(*([0, 1] if flag else [0] for flag in ready)):
            used = [steps[job][done[job]] for job in range(n) if running[job]]
            if (used or not any(ready)) and all(used.count(stage) <= m for stage, m in enumerate(machines)):
                for ends in completions(now + 1, tuple(np.add(done, running).tolist())):
                    found.add(tuple(max(end, (now + 1) * runs) for end, runs in zip(ends, running, strict=True)))
        return found

    return min(value_of(data, ends) for ends in completions(0, (0,) * n))
