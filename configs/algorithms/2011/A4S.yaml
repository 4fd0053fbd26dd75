description: LPSR with high stage-2 to stage-1 ratios first, then simulated annealing.
takes: free_stage2
constructor: {use: lpsr, rule: ratio}
improvers:
  - {use: sa, over: partial_schedules, evaluations: 3000, acceptance: 0.9, cooling: 0.98}
bounds: [paper]
