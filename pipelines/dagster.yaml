# Copied to .baselmap/dagster/ in a workspace that has no such file yet.
telemetry:
  enabled: false

nux:
  enabled: false

# The steps print nothing, and capturing their output would start extra processes.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
