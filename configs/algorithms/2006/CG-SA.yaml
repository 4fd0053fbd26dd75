description: Column generation for stage 1, then simulated annealing.
takes: free_stage2
constructor: {use: cg, pricer: exact}
improvers:
  - {use: sa, over: partial_schedules, evaluations: 3000}
bounds: [paper]
