-- One row per country, year and bucket.
SELECT
    country,
    year AS "Year",
    bucket AS item,
    if(side = 'funding', weighted_pct, NULL)
        AS "Available stable funding, weighted (% of total assets): {item}",
    asf_pct AS "Available stable funding, weighted (% of total assets): Total ASF (A)",
    if(side <> 'funding', weighted_pct, NULL)
        AS "Required stable funding, weighted (% of total assets): {item}",
    rsf_pct AS "Required stable funding, weighted (% of total assets): Total RSF (B)",
    100 * asf_pct / nullif(rsf_pct, 0) AS "Ratio (%): NSFR (A / B)",
    if(weighted_pct IS NOT NULL, 100 * factor, NULL) AS "Factors (%): {item}",
    status
FROM nsfr_components
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY country, year, side <> 'funding', side, factor DESC, bucket
