-- One row per country or bank, and year, that only one warehouse has. The largest come first.
SELECT
    {{ labels | join(", ") }},
    coalesce(year_after, year_before) AS year,
    'total_assets_m' AS measure,
    if(year_before IS NULL, 'came', 'went') AS change_kind,
    assets_before_m AS value_before,
    assets_after_m AS value_after,
    year_before
FROM by_{{ by }}
WHERE year_before IS NULL OR year_after IS NULL
ORDER BY size_m DESC NULLS LAST, subject, year
