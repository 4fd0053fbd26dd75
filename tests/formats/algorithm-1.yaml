format: hybridshop-algorithm/1
description: LPSR with long stage-2 jobs first, then tabu search.
plugins: []
takes: free_stage2
constructor:
  use: lpsr
  rule: {use: long_stage2}
  least_work: true
  solver: highs
improvers:
- use: tabu
  neighbours: 30
  tenure: 6
  over: {use: partial_schedules}
  evaluations: 3000
  time_share: 1.0
bounds:
- {use: paper, solver: highs}
time_limit: null
