description: LPSR with short stage-1 jobs first, then tabu search.
takes: free_stage2
constructor: {use: lpsr, rule: short_stage1}
improvers:
  - {use: tabu, over: partial_schedules, evaluations: 3000, neighbours: 30, tenure: 6}
bounds: [paper]
