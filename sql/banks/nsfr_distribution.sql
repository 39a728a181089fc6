-- Grain: scenario, country and year, over the banks that have an NSFR.
WITH counted AS (
    SELECT
        scenario,
        country,
        year,
        count(*) FILTER (is_rated) AS bank_count,
        quantile_cont(nsfr, [0.05, 0.25, 0.5, 0.75, 0.95]) AS percentiles,
        100 * (count(*) FILTER (is_below) / bank_count) AS banks_below_target_pct,
        percent_of(sum(total_assets_m) FILTER (is_below), sum(total_assets_m) FILTER (is_rated))
            AS assets_below_target_pct,
        sum(if(status = 'not_subject', 0, stable_funding_shortfall_m)) AS shortfall_m,
        bool_or(is_below AND stable_funding_shortfall_m IS NULL) AS lacks_amounts,
        bool_or(verdict IS NOT NULL OR status = 'not_subject') AS has_ranges,
        count(*) FILTER (verdict = 'fails') AS failing_count,
        count(*) FILTER (verdict = 'uncertain') AS uncertain_count,
        count(*) FILTER (status = 'not_subject') AS exempt_bank_count,
        -- Where there are only reports, all banks have an NSFR and none has total assets.
        is_covered(coalesce(
            percent_of(sum(total_assets_m) FILTER (is_rated), sum(total_assets_m)), 100
        )) AS is_shown,
        arg_max(status, total_assets_m) FILTER (NOT is_rated) AS why_unrated
    FROM (
        SELECT *, nsfr IS NOT NULL OR stable_funding_shortfall_m IS NOT NULL AS is_rated FROM batch
    )
    GROUP BY scenario, country, year
)

SELECT
    scenario,
    country,
    year,
    bank_count,
    if(is_shown, percentiles[1], NULL) AS nsfr_p05,
    if(is_shown, percentiles[2], NULL) AS nsfr_p25,
    if(is_shown, percentiles[3], NULL) AS nsfr_p50,
    if(is_shown, percentiles[4], NULL) AS nsfr_p75,
    if(is_shown, percentiles[5], NULL) AS nsfr_p95,
    if(is_shown AND bank_count > 0, COLUMNS('^.*_below_target_pct$'), NULL) AS '\0',
    if(is_shown AND NOT lacks_amounts, shortfall_m, NULL) AS stable_funding_shortfall_m,
    if(is_shown AND has_ranges, failing_count, NULL) AS failing_bank_count,
    if(is_shown AND has_ranges, uncertain_count, NULL) AS uncertain_bank_count,
    exempt_bank_count,
    CASE
        WHEN NOT is_shown OR bank_count = 0 THEN why_unrated
        WHEN percentiles IS NULL THEN 'no_required_funding'
        WHEN lacks_amounts OR shortfall_m IS NULL THEN 'ratio_only'
        WHEN assets_below_target_pct IS NULL THEN 'no_accounts'
        WHEN why_unrated IS NOT NULL THEN 'partial_coverage'
        ELSE 'ok'
    END AS status
FROM counted
ORDER BY scenario, country, year
