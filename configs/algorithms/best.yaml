description: Search and proof together, for any shop.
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
# Shops beyond the papers. A search does nothing on a shop that it is not made for.
otherwise:
  - constructor: {use: list_start, time_share: 0.2}
    improvers:
      - {use: flow_shop_search, rounds: 1, time_share: 0.1}
      - {use: window_annealing, rounds: 2, time_share: 0.1}
      - {use: list_annealing, rounds: 2, time_share: 0.2}
      - {use: tighten, bound: preemptive_relaxation, time_share: 0.15}
      - {use: cp_sat, most_operations: 64, time_share: 0.5}
      - {use: flow_shop_search, time_share: 0.5}
      - window_annealing
      - list_annealing
    bounds: [stage_load]
