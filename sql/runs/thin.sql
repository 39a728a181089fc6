-- SQLite, on a file of Dagster's event log. No rows: it strips the run :run_id down to its steps,
-- its materialisations without their previews, and its errors and failed checks.
DELETE FROM event_logs
WHERE run_id = :run_id AND (
    dagster_event_type IN (
        'STEP_OUTPUT', 'ASSET_MATERIALIZATION_PLANNED', 'ASSET_CHECK_EVALUATION_PLANNED'
    )
    OR dagster_event_type = 'ASSET_CHECK_EVALUATION'
    AND (:is_index OR json_extract(event, '$.dagster_event.event_specific_data.success'))
);

UPDATE event_logs SET event = json_set(
    event,
    '$.dagster_event.logging_tags', json_object(),
    '$.dagster_event.solid_handle', NULL,
    '$.dagster_event.step_handle', NULL
)
WHERE run_id = :run_id AND dagster_event_type IS NOT NULL;

UPDATE event_logs SET event = json_set(
    event,
    '$.dagster_event.event_specific_data.materialization.description', NULL,
    '$.dagster_event.event_specific_data.materialization.tags', json_object(),
    '$.dagster_event.event_specific_data.materialization.metadata_entries', json((
        SELECT json_group_array(json(value))
        FROM json_each(
            event, '$.dagster_event.event_specific_data.materialization.metadata_entries'
        )
        WHERE json_extract(value, '$.label') <> 'preview'
    ))
)
WHERE run_id = :run_id AND dagster_event_type = 'ASSET_MATERIALIZATION';

DELETE FROM asset_event_tags
WHERE event_id IN (SELECT id FROM event_logs WHERE run_id = :run_id);

-- The page of a check keeps its latest result.
DELETE FROM asset_check_executions
WHERE id NOT IN (
    SELECT max(id) FROM asset_check_executions
    GROUP BY asset_key, check_name, execution_status = 'PLANNED'
)
