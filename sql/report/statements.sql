-- One row per kind of statement and reason for leaving it out. Those kept have no reason.
WITH statements AS (
    SELECT 'filings' AS kind, NULL AS reason, false AS conflicting FROM filings
    UNION ALL
    SELECT 'filings', reason, conflicting FROM rejected_filings
    UNION ALL
    SELECT 'key_metrics', NULL, false FROM key_metrics
    UNION ALL
    SELECT 'key_metrics', reason, conflicting FROM rejected_key_metrics
)

SELECT kind, reason, count(*) AS statement_count, count_if(conflicting) AS conflicting_count
FROM statements
GROUP BY kind, reason
ORDER BY kind, reason IS NOT NULL, statement_count DESC, reason
