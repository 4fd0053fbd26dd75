description: LPSR with high stage-2 to stage-1 ratios first, then tabu search.
takes: free_stage2
constructor: {use: lpsr, rule: ratio}
improvers:
  - {use: tabu, over: partial_schedules, evaluations: 3000, neighbours: 30, tenure: 6}
bounds: [paper]
