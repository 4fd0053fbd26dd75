"""Making the runs that a folder lacks, in supervised processes here or on a cluster."""
