"""First schedules for the general shop."""
