# Read by `dagster dev` in this folder. Policy data, and word of its use, never leave this machine.
telemetry:
  enabled: false

# Queued runs then go in the order asked for, so a year end precedes what opens from it.
concurrency:
  runs:
    max_concurrent_runs: 1

nux:
  enabled: false
