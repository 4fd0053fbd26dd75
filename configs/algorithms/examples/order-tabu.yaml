description: The order of P5, then tabu search over crossing orders.
constructor: {use: sequence, priority: P5, pricer: exact}
improvers:
  - {use: tabu, over: jobs, evaluations: 300, neighbours: 15}
bounds: [johnson, columns]
