-- Grain: scenario and representative bank. That is a country, peer group or size class in a year,
-- or the plain mean of a country's years, or the plain mean of those (area ALL).
-- A figure is withheld where the banks behind it hold too little of the assets.
WITH memberships AS (
    SELECT
        unnest(['country', 'peer_group', 'size_class']) AS group_kind,
        unnest([country, peer_group, size_class]) AS bank_group,
        *
    FROM bucket_subtotals
),

yearly AS (
    SELECT
        scenario,
        group_kind,
        country AS area,
        year,
        bank_group,
        percent_of(sum(sheet_assets_m), sum(size_m) - coalesce(sum(no_accounts_rated_m), 0))
            AS sheet_coverage_pct,
        percent_of(sum(rated_assets_m), sum(size_m)) AS coverage_pct,
        if(
            is_covered(sheet_coverage_pct),
            100 * sum(COLUMNS('^(.*_(bucket|assumed))_m$')) / sum(sheet_assets_m),
            NULL
        ) AS '\1_pct',
        if(
            is_covered(coverage_pct),
            100 * sum(COLUMNS('^(.*_rated)_m$')) / sum(rated_assets_m),
            NULL
        ) AS '\1_pct',
        percent_of(sum(rated_assets_m) - sum(estimated_rated_m), sum(size_m)) AS reported_pct
    FROM memberships
    WHERE bank_group IS NOT NULL
    GROUP BY scenario, group_kind, country, year, bank_group
),

long_run AS (
    SELECT scenario, 'long_run' AS group_kind, area, avg(COLUMNS('_pct$'))
    FROM yearly
    WHERE group_kind = 'country' AND in_long_run(year)
    GROUP BY scenario, area
),

all_countries AS (
    SELECT scenario, group_kind, 'ALL' AS area, avg(COLUMNS('_pct$'))
    FROM long_run
    GROUP BY scenario, group_kind
)

FROM yearly
UNION ALL BY NAME FROM long_run
UNION ALL BY NAME FROM all_countries
ORDER BY scenario, group_kind, area, year, bank_group
