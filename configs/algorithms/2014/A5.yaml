description: Column generation with tabu pricing, for great stage-1 needs first.
takes: one_machine_stage
constructor: {use: sequence, priority: P5, pricer: tabu}
bounds: [paper]
