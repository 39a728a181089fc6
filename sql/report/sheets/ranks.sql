-- One row per country and year.
SELECT
    country,
    year AS "Year",
    100 * ranks.nsfr AS "Ratio (%): NSFR",
    100 * nullif(gap, 0) AS "Ratio (%): Gap if below",
    asf_pct AS "% of total assets: ASF",
    rsf_pct AS "% of total assets: RSF",
    funding_herfindahl AS "Herfindahl index: Funding",
    asset_herfindahl AS "Herfindahl index: Assets",
    nsfr_rank AS "Rank: NSFR (1 is highest)",
    asf_rank AS "Rank: ASF (1 is highest)",
    rsf_rank AS "Rank: RSF (1 is lowest)",
    funding_herfindahl_rank AS "Rank: Funding (1 is most diverse)",
    asset_herfindahl_rank AS "Rank: Assets (1 is most diverse)",
    ranks.status
FROM nsfr_rankings AS ranks
JOIN nsfr_estimates USING (scenario, country, year)
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY ALL
