description: The iterated greedy of Ruiz and Stützle (2007), from NEH until the time is up.
constructor: neh
improvers:
  - {use: iterated_greedy, over: jobs, evaluations: inf}
bounds: [stage_load]
time_limit: 10
