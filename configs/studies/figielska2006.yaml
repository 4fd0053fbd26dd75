name: "Figielska 2006: column generation and a genetic algorithm"
description: >
  The paper's sizes. The ranges of times and needs are ours, so the published values are not strictly comparable.
instances:
  - {generator: figielska2006, n: [20, 40, 60, 80, 100, 120], m: [2, 3, 4], count: 20}
quick:
  - {generator: figielska2006, n: [20, 40], m: [2, 3, 4], count: 2}
algorithms: [2006/CG-GA, 2006/CG-SA]
report: {by: [n, m, [n, m]], published: figielska2006-published.csv}
