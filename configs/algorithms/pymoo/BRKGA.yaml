description: LPSR with long stage-2 jobs first, then pymoo's BRKGA.
takes: free_stage2
constructor: {use: lpsr, rule: long_stage2}
improvers:
  - {use: brkga, over: partial_schedules, evaluations: 3000}
bounds: [paper]
