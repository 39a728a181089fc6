-- One row per bank that was left out although it holds over $least_pct of its country, in the
-- latest year in which that happened. The largest banks come first.
SELECT country AS area, year, coalesce(bank_name, bank_id) AS bank, lost_share
FROM (FROM rejected_filings UNION ALL BY NAME FROM rejected_key_metrics)
WHERE 100 * lost_share > $least_pct
QUALIFY row_number() OVER (PARTITION BY country, bank ORDER BY year DESC) = 1
ORDER BY coalesce(total_assets_m, leverage_exposure_m) DESC, bank
