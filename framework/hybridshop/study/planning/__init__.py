"""From a study file to the list of its runs, each with its key."""
