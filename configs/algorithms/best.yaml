description: Search and proof over crossing orders, for any shop.
# The steps may change in any release. Each share is of the time that is left when the step begins.
constructor: {use: strong_start, time_share: 0.6}
improvers:
  - {use: tighten, bound: ramp, time_share: 0.4}
  - {use: tighten, bound: start_up, time_share: 0.2}
  - {use: tighten, bound: columns, time_share: 0.3}
  - {use: window_search, time_share: 0.8}
  - {use: end_search, time_share: 0.75}
  - {use: branch_and_bound, search_share: 0.2, time_share: 0.88}
  - tidy
bounds: [longest_job, johnson]
time_limit: 10
