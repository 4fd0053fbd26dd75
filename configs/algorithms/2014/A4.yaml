description: Column generation with tabu pricing, for small stage-2 needs first.
takes: one_machine_stage
constructor: {use: sequence, priority: P4, pricer: tabu}
bounds: [paper]
