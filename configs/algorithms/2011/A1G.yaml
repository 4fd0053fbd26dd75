description: LPSR with equal weights, then a genetic algorithm.
takes: free_stage2
constructor: {use: lpsr, rule: equal}
improvers:
  - {use: ga, over: partial_schedules, evaluations: 3000, population: 20, crossover: 0.8, mutation: 0.05}
bounds: [paper]
