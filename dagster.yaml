# Read by `dagster dev` in this folder. Policy data, and word of its use, never leave this machine.
telemetry:
  enabled: false
