-- One row per bank of $bank_ids and year whose statements all come from $open_files.
SELECT bank_id, year
FROM (
    SELECT bank_id, year, source_file FROM filings
    UNION ALL
    SELECT bank_id, year, source_file FROM key_metrics
)
WHERE bank_id IN (SELECT unnest($bank_ids::VARCHAR[]))
GROUP BY ALL
HAVING bool_and(list_contains($open_files::VARCHAR[], source_file))
