description: The insertion heuristic of Nawaz, Enscore and Ham (1983), for any shop and objective.
constructor: neh
bounds: [stage_load]
