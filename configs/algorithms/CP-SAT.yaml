description: A constraint model on CP-SAT, from a list schedule. It interrupts no job.
constructor: list_start
improvers: [cp_sat]
bounds: [stage_load]
time_limit: 10
