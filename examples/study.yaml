name: Does long_tail beat the paper's rules?
instances:
  - {generator: figielska2011, n: [20, 40], m: 4, l: 2, pi: [40, 60], count: 3}
algorithms:
  - 2011/A3T
  - 2011/A4T
  - {use: plugins/long_tail.yaml, set: {constructor.rule.power: [0.5, 2]}}
seeds: [0, 1]
