description: Column generation for stage 1, then a genetic algorithm.
takes: free_stage2
constructor: {use: cg, pricer: exact}
improvers:
  - {use: ga, over: partial_schedules, evaluations: 3000}
bounds: [paper]
