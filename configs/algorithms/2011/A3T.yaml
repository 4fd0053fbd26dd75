description: LPSR with long stage-2 jobs first, then tabu search.
takes: free_stage2
constructor: {use: lpsr, rule: long_stage2}
improvers:
  - {use: tabu, over: partial_schedules, evaluations: 3000, neighbours: 30, tenure: 6}
bounds: [paper]
