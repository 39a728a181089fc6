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

sums AS (
    SELECT
        scenario, group_kind, country AS area, year, bank_group,
        sum(nsfr_bank_count)::BIGINT AS nsfr_bank_count, sum(COLUMNS('_m$'))
    FROM memberships
    WHERE bank_group IS NOT NULL
    GROUP BY scenario, group_kind, country, year, bank_group
),

coverages AS (
    SELECT
        *,
        percent_of(sheet_assets_m, size_m - coalesce(no_accounts_rated_m, 0)) AS sheet_coverage_pct,
        percent_of(rated_assets_m, size_m) AS coverage_pct,
        if(is_covered(sheet_coverage_pct), sheet_assets_m, NULL) AS covered_sheet_assets,
        if(is_covered(coverage_pct), rated_assets_m, NULL) AS covered_rated_assets
    FROM sums
),

yearly AS (
    SELECT
        scenario,
        group_kind,
        area,
        year,
        bank_group,
        nsfr_bank_count,
        sheet_coverage_pct,
        coverage_pct,
        100 * COLUMNS('^(.*_(bucket|assumed))_m$') / covered_sheet_assets AS '\1_pct',
        100 * COLUMNS('^(.*_rated)_m$') / covered_rated_assets AS '\1_pct',
        percent_of(rated_assets_m - estimated_rated_m, size_m) AS reported_pct
    FROM coverages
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
