-- One row per country, year, assumed cost and shift in that cost.
SELECT
    country,
    year AS "Year",
    assumption AS item,
    if(shift_bp = 100, nim_change_bp, NULL) AS "Margin change (bp) if 100 bp higher: {item}",
    if(shift_bp = 0, nim_change_bp, NULL) AS "Margin change (bp) as assumed: {item}",
    if(shift_bp = -100, nim_change_bp, NULL) AS "Margin change (bp) if 100 bp lower: {item}",
    status
FROM nim_sensitivities
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY ALL
