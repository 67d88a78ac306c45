"""Many independent jobs, run here or on a cluster, with their results kept as they arrive."""
