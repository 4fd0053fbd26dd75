name: Is the slope index a better dispatching rule than SPT?
instances:
  - {generator: hybrid_flow_shop, n: [20, 40], k: [5, 10], m: 2, count: 5}
algorithms:
  - {label: SPT, constructor: {use: dispatch, priority: SPT}}
  - plugins/slope.yaml
  - NEH
