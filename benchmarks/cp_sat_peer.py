"""PyJobShop on CP-SAT. It runs in an environment of its own, with its own pinned versions.

Reads an instance on standard input, and prints the time and the makespan of each solution as JSON.
"""

import json
import sys

from ortools.sat.python import cp_model
from pyjobshop import Model
from pyjobshop.solvers.ortools.CPModel import CPModel


def build(instance: dict) -> Model:
    """A task for each operation, and a mode for each machine that can run it."""
    model = Model()
    resources = {name: model.add_renewable(capacity) for name, capacity in instance["resources"].items()}
    machines = [[model.add_machine() for _ in stage["times"]] for stage in instance["stages"]]
    for j in range(len(instance["jobs"])):
        job = model.add_job()
        tasks = [model.add_task(job) for _ in instance["stages"]]
        model.add_end_before_start(*tasks)
        for task, stage, own in zip(tasks, instance["stages"], machines, strict=True):
            for i, machine in enumerate(own):
                needs = {r: n[i][j] if isinstance(n[0], list) else n[j] for r, n in stage.get("needs", {}).items()}
                held = {r: units for r, units in needs.items() if units}
                model.add_mode(
                    task, [machine, *(resources[r] for r in held)], stage["times"][i][j], [0, *held.values()]
                )
    return model


class Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.solutions: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.solutions.append((self.wall_time, self.objective_value))


if __name__ == "__main__":
    solver, recorder = cp_model.CpSolver(), Recorder()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, 10
    solver.solve(CPModel(build(json.load(sys.stdin)).data()).model, recorder)
    print(json.dumps(recorder.solutions))
