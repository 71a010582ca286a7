"""What every subject shares: laws, results, errors, the root finder and replication."""
