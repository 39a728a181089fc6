-- Grain: country, year, size class and ratio. `batch` has a row for each bank.
-- Torchiani et al. (2017), Tables 3 and 6.
WITH wide AS MATERIALIZED (
    SELECT
        country,
        year,
        coalesce(size_class, {{ all_sizes | literal }}) AS size_class,
{% for ratio in ratios %}
        {
            banks: count({{ ratio.name }}),
            mean: avg({{ ratio.name }}),
            quartiles: quantile_cont({{ ratio.name }}, [0.25, 0.5, 0.75])
        } AS {{ ratio.name }},
{% endfor %}
    FROM batch
    GROUP BY country, year, ROLLUP (batch.size_class)
)

SELECT
    country,
    year,
    size_class,
    ratio,
    spread.banks AS bank_count,
    spread.mean AS ratio_mean_pct,
    spread.quartiles[1] AS ratio_p25_pct,
    spread.quartiles[2] AS ratio_median_pct,
    spread.quartiles[3] AS ratio_p75_pct
FROM wide
UNPIVOT (spread FOR ratio IN (COLUMNS(* EXCLUDE (country, year, size_class))))
ORDER BY country, year, size_class, ratio
