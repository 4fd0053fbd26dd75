"""The search."""

import os

import numpy as np

from hybridshop import Instance, Run, Schedule
from hybridshop_plugins.nonpreemptive.cooling import geometric, rounds_of
from hybridshop_plugins.nonpreemptive.decoding.decoder import Decoder
from hybridshop_plugins.nonpreemptive.decoding.tables import NONE, is_plain
from hybridshop_plugins.nonpreemptive.list_annealing.energy import Plan, Weights, anneal
from hybridshop_problems.result import meets

O = dict(hot=0.1, cold=0.005, end=0.3, waste=0.5, a=0.0, b=0.7, val=1.0)


def anneal_lists(instance: Instance, schedule: Schedule, rounds: int | None, run: Run) -> None:
    decoder = Decoder(instance)
    operations = len(decoder.job_of)
    visits = np.array([stage.fastest > 0 for stage in instance.stages])
    pinned = visits & np.array([[not is_plain(stage) and len(stage.machines) > 1] for stage in instance.stages])
    batches = instance.family is not None and "setups" in instance.features
    unit = float(
        np.mean(
            [
                stage.fastest[stage.fastest > 0].mean() / len(stage.machines)
                for stage in instance.stages
                if stage.fastest.any()
            ]
        )
    )
    weights = Weights(O["val"], 0.0 if instance.objective == "makespan" else 1.0, O["end"], O["waste"], 0.0)
    record = np.array([run.value, run.makespan])
    moves = 1 + 60_000 // operations
    order, machines = decoder.operation_order(schedule)
    best, best_is_list = Plan(decoder.job_of[order], np.where(pinned, machines, NONE)), True

    def recast(plan, is_list, phase):
        machines, start, _ = decoder.tables(plan.sequence, is_list, plan.machines)
        if phase == 2:
            sequence = decoder.job_of[np.argsort(start[decoder.stage_of, decoder.job_of], kind="stable")]
        else:
            sequence = np.argsort(np.where(visits, start, np.inf).min(axis=0), kind="stable")
        return Plan(sequence, np.where(pinned & (phase > 0), machines, NONE))

    for progresses in rounds_of(run, 4 + operations**2 // 1000, rounds, operations):
        plan, phase, improved = best, 2 if best_is_list else 1, False
        first = True
        try:
            for call, progress in enumerate(progresses):
                wanted = (progress >= O["a"]) + (progress >= O["b"])
                if wanted != phase or first or phase:
                    plan, phase, first = recast(plan, phase == 2, wanted), wanted, False
                found = Plan(plan.sequence.copy(), plan.machines.copy())
                if anneal(
                    plan,
                    found,
                    record,
                    phase == 2,
                    batches,
                    weights,
                    moves,
                    unit * geometric(O["hot"], O["cold"], progress),
                    run.rng,
                    *decoder.packed,
                ):
                    best, best_is_list, improved = found, phase == 2, True
                    run.trace(makespan=record[0])
                    if meets(record[0], run.lower_bound) and instance.objective == "makespan":
                        break
                run.trace(visited=moves)
        finally:
            if improved:
                run.report(decoder.schedule(best.sequence, best_is_list, best.machines))
        run.checkpoint()
