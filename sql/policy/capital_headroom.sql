-- Grain: threshold set, country, year and band of headroom, from rows of bank_headroom.
WITH bands AS (
    SELECT
        thresholds,
        country,
        year,
        -- Rounded first, so that a bank on the edge of a band is not moved by the last bit.
        least(greatest(floor(2 * round(headroom_pp, 9)) / 2, -5), 20) + 0.0 AS headroom_from_pp,
        count(*) AS bank_count,
        coalesce(sum(assets_m), 0) AS assets_m,
        coalesce(sum(assets_m) FILTER (requirement_source = 'thresholds'), 0) AS bare_assets_m
    FROM rows
    WHERE headroom_pp IS NOT NULL
    GROUP BY ALL
)

SELECT
    * EXCLUDE (assets_m, bare_assets_m),
    assets_m / nullif(sum(assets_m) OVER country_year, 0) AS assets_share,
    bare_assets_m / nullif(sum(assets_m) OVER country_year, 0) AS no_own_requirement_assets_share
FROM bands
WINDOW country_year AS (PARTITION BY thresholds, country, year)
ORDER BY thresholds, country, year, headroom_from_pp
