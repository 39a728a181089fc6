# The Dagster instance of this workspace. baselmap writes this file once and keeps your changes.
telemetry:
  enabled: false

nux:
  enabled: false

# No queue is needed: runs take turns through the workspace's lock.
run_coordinator:
  module: dagster.core.run_coordinator
  class: DefaultRunCoordinator

# The steps print nothing, and capturing their output would start extra processes.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# For the terminal. The UI shows every event whatever the level.
python_logs:
  python_log_level: WARNING

# For the ticks. baselmap itself removes old runs.
retention:
  schedule:
    purge_after_days: 30
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 30
