description: Column generation with tabu pricing, for small stage-1 needs first.
takes: one_machine_stage
constructor: {use: sequence, priority: P3, pricer: tabu}
bounds: [paper]
