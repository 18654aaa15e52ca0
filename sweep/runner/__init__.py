"""From a study to a stored cube: the shard plan, the cluster and the coordinator."""
