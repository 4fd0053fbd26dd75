description: Search and proof over crossing orders, for any shop.
constructor: strong_start
improvers:
  - branch_and_bound
bounds: [longest_job, ramp]
time_limit: 10
