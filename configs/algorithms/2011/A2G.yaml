description: LPSR with short stage-1 jobs first, then a genetic algorithm.
takes: free_stage2
constructor: {use: lpsr, rule: short_stage1}
improvers:
  - {use: ga, over: partial_schedules, evaluations: 3000, population: 20, crossover: 0.8, mutation: 0.05}
bounds: [paper]
