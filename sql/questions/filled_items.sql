-- Grain: one row per country, kind of statement and set of figures that are filled.
WITH statements AS (
    SELECT *, false AS is_key_metrics FROM filings
    UNION ALL BY NAME
    SELECT *, true AS is_key_metrics FROM key_metrics
)

SELECT
    country,
    is_key_metrics,
    COLUMNS('^.*_(?:m|pct)$') IS NOT NULL AS '\0',
    count(*) AS statement_count
FROM statements
GROUP BY ALL
