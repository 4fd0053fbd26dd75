description: LPSR with short stage-1 jobs first, then simulated annealing.
takes: free_stage2
constructor: {use: lpsr, rule: short_stage1}
improvers:
  - {use: sa, over: partial_schedules, evaluations: 3000, acceptance: 0.9, cooling: 0.98}
bounds: [paper]
