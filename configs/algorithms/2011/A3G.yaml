description: LPSR with long stage-2 jobs first, then a genetic algorithm.
takes: free_stage2
constructor: {use: lpsr, rule: long_stage2}
improvers:
  - {use: ga, over: partial_schedules, evaluations: 3000, population: 20, crossover: 0.8, mutation: 0.05}
bounds: [paper]
