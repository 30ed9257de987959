"""The second projection: a sample of benefits, each on its own and month by month."""
