"""The shop as the preemptive methods see it: workloads, assignments and partial schedules."""
