description: LPSR with equal weights, then simulated annealing.
takes: free_stage2
constructor: {use: lpsr, rule: equal}
improvers:
  - {use: sa, over: partial_schedules, evaluations: 3000, acceptance: 0.9, cooling: 0.98}
bounds: [paper]
