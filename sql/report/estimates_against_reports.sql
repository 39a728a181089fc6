-- One row per bank and year that has both a reported and an estimated NSFR: the thousand largest.
SELECT country, 100 * nsfr AS reported_pct, 100 * estimated_nsfr AS estimated_pct
FROM bank_nsfr
WHERE scenario = 'basel3' AND nsfr_source = 'reported' AND nsfr > 0 AND estimated_nsfr > 0
ORDER BY total_assets_m DESC, bank_id, year
LIMIT 1000
