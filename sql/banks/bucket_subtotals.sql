-- Grain: scenario, country, year, peer group and size class, within one batch of banks.
SELECT
    scenario, country, year, peer_group, size_class,
    count(rated_assets_m) AS nsfr_bank_count, sum(COLUMNS('_m$'))
FROM batch
GROUP BY scenario, country, year, peer_group, size_class
ORDER BY scenario, country, year, peer_group, size_class
