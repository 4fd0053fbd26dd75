"""Add a rule that hybridshop does not have to its MILP, solve that with HiGHS, and draw the plan.

The rule: paint must dry for 6 time units before the job is assembled. Run it as `python examples/own_constraint.py`.
"""

import pyomo.environ as pyo

import hybridshop
from hybridshop_plugins import models

PAINT, ASSEMBLY = 1, 2
DRYING_TIME = 6

shop = hybridshop.Instance.from_dict(
    {
        "name": "paint shop",
        "jobs": ["door", "frame", "lid", "panel"],
        "preemption": False,
        "stages": [
            {"name": "paint", "machines": ["booth 1", "booth 2"], "times": [4, 6, 2, 5]},
            {"name": "assembly", "machines": ["bench"], "times": [3, 4, 2, 3]},
        ],
    }
)

model = models.milp(shop)
model.drying = pyo.Constraint(model.jobs, rule=lambda m, j: m.start[j, ASSEMBLY] >= m.end[j, PAINT] + DRYING_TIME)
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))

schedule = models.schedule_of(model)
hybridshop.plots.save_gantt(schedule, "own_constraint.svg", instance=shop)
print(f"The makespan is {schedule.makespan:g}. The chart is in own_constraint.svg.")
