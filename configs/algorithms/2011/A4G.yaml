description: LPSR with high stage-2 to stage-1 ratios first, then a genetic algorithm.
takes: free_stage2
constructor: {use: lpsr, rule: ratio}
improvers:
  - {use: ga, over: partial_schedules, evaluations: 3000, population: 20, crossover: 0.8, mutation: 0.05}
bounds: [paper]
