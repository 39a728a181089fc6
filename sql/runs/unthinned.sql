-- SQLite, on the index of Dagster's event log: a row for each other run that is still whole.
SELECT DISTINCT run_id FROM event_logs
WHERE dagster_event_type IN ('ASSET_CHECK_EVALUATION', 'ASSET_MATERIALIZATION_PLANNED')
    AND run_id <> :latest
