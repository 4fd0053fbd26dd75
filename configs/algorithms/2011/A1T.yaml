description: LPSR with equal weights, then tabu search.
takes: free_stage2
constructor: {use: lpsr, rule: equal}
improvers:
  - {use: tabu, over: partial_schedules, evaluations: 3000, neighbours: 30, tenure: 6}
bounds: [paper]
