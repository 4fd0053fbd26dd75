name: "Parallel machines at both stages: the priorities and best"
description: No paper covers this shape, so deviations are from the best bound of any run.
instances:
  - {generator: parallel_both, n: [20, 50, 100], m1: [2, 4], m2: 4, W: [null, 30], count: 5}
quick:
  - {generator: parallel_both, n: 8, m1: 2, m2: 3, W: [null, 15], count: 3}
algorithms:
  - {use: examples/P5, label: sequence, set: {constructor.priority: [P1, P2, P3, P4, P5, P6]}}
  - examples/order-tabu
  - best
time_limit: 10
report: {by: [n, W, [W, m1, n]]}
