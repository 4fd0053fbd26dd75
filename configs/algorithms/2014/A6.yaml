description: Column generation with tabu pricing, for great stage-2 needs first.
takes: one_machine_stage
constructor: {use: sequence, priority: P6, pricer: tabu}
bounds: [paper]
