description: Column generation with tabu pricing, for Johnson's order.
takes: one_machine_stage
constructor: {use: sequence, priority: P2, pricer: tabu}
bounds: [paper]
