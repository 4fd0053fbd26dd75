description: Column generation with tabu pricing, for a random order.
takes: one_machine_stage
constructor: {use: sequence, priority: P1, pricer: tabu}
bounds: [paper]
