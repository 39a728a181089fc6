-- Grain: threshold set, country, year and size class, which is NULL for the whole country.
-- Torchiani et al. (2017), Tables 2 to 9. A sum is over the banks that have the figure.
{% set cell = "thresholds, country, year, size_class" %}
WITH all_banks AS MATERIALIZED (
    -- A case that adds anything is one bank, so its portfolio is summed once.
    FROM case_sums JOIN cases USING (thresholds, case_number)
),

terms AS (
    SELECT
        {{ cell }},
        banks AS bank_count,
        0 AS left_out_count,
{% for name in tallies %}
        if({{ name }}, banks, 0) AS {{ name }}_count,
{% endfor %}
        weight_m AS weight,
        assets_m AS assets,
        if(own_requirement, 0, assets_m) AS assets_without_own,
{% for name in quantities %}
        {{ name }}_m AS {{ name }},
        if({{ name }}_m IS NULL, NULL, gain_{{ name }}_m) AS gain_{{ name }},
        if({{ name }}_m IS NULL, NULL, weight_m) AS weight_with_{{ name }},
        if({{ name }}_estimated, weight_m, 0) AS weight_with_estimated_{{ name }},
{% endfor %}
{% for ratio in ratios %}
{% set r = ratio.name %}
{% set has_amounts = "(" ~ ratio.numerator ~ " + " ~ ratio.denominator ~ " IS NOT NULL)" %}
        if({{ has_amounts }}, {{ ratio.numerator }}, NULL) AS {{ r }}_top,
        if({{ has_amounts }}, {{ ratio.denominator }}, NULL) AS {{ r }}_bottom,
        if({{ has_amounts }}, gain_{{ ratio.numerator }}, NULL) AS {{ r }}_top_gain,
        if({{ has_amounts }}, gain_{{ ratio.denominator }}, NULL) AS {{ r }}_bottom_gain,
        if({{ has_amounts }}, weight_m, NULL) AS weight_with_{{ r }},
        if({{ r }}_short AND NOT {{ has_amounts }}, banks, 0) AS unpriced_on_{{ r }},
{% endfor %}
{% for name in portfolio_amounts + isolated | list %}
        {{ name }},
{% endfor %}
        if(cost_m IS NOT NULL AND balanced_isolated_cost_m IS NULL, banks, 0) AS unbalanced,
        -- With profitable positions a bank's cost can be negative, which would spoil a share.
        greatest(cost_m, 0) AS outlay,
        if(binds_on_estimate, outlay, 0) AS estimated_outlay
    FROM all_banks
    WHERE is_counted

    UNION ALL BY NAME
    SELECT {{ cell }}, banks AS left_out_count
    FROM all_banks
    WHERE NOT is_counted
),

classes AS (
    SELECT {{ cell }}, sum(COLUMNS(* EXCLUDE ({{ cell }}))) FROM terms GROUP BY {{ cell }}
),

sums AS (
    SELECT {{ cell }}, sum(COLUMNS(* EXCLUDE ({{ cell }})))
    FROM classes
    GROUP BY thresholds, country, year, ROLLUP (size_class)
),

totals AS (
    -- Where a bank misses a ratio without amounts, a total of zero would be false.
    SELECT *, NOT (unpriced_count > 0 AND cost_m = 0) AS is_priced FROM sums
)

SELECT
    {{ cell }},
    coalesce(COLUMNS('_count$'), 0)::BIGINT,
    if(assets > 0, assets_without_own / assets, NULL) AS no_own_requirement_assets_share,
{% for name in quantities %}
    if(is_covered(percent_of(weight_with_{{ name }}, weight)), {{ name }}, NULL) AS {{ name }}_m,
    if(is_priced, gain_{{ name }}, NULL) AS gain_{{ name }}_m,
    if({{ name }} IS NOT NULL, weight_with_estimated_{{ name }} / weight, NULL)
        AS {{ name }}_estimated_share,
{% endfor %}
{% for ratio in ratios %}
{% set r = ratio.name %}
    percent_of(weight_with_{{ r }}, weight) AS {{ r }}_coverage_pct,
    if(is_covered({{ r }}_coverage_pct), ratio_pct({{ r }}_top, {{ r }}_bottom), NULL)
        AS {{ r }}_before_pct,
    if(
        is_covered({{ r }}_coverage_pct),
        ratio_pct({{ r }}_top + {{ r }}_top_gain, {{ r }}_bottom + {{ r }}_bottom_gain),
        NULL
    ) AS {{ r }}_after_pct,
{% endfor %}
{% for name, rule in isolated.items() %}
    if(unpriced_on_{{ rule }} > 0 AND {{ name }} = 0, NULL, {{ name }}) AS {{ name }},
{% endfor %}
{% for name in portfolio_amounts if name != "balanced_isolated_cost_m" %}
    if(is_priced, {{ name }}, NULL) AS {{ name }},
{% endfor %}
    if(is_priced AND unbalanced = 0, balanced_isolated_cost_m, NULL) AS balanced_isolated_cost_m,
    if(is_priced, 100 * ratio_pct(cost_m, leverage_exposure_m), NULL) AS cost_to_exposure_bp,
    if(outlay > 0, estimated_outlay / outlay, NULL) AS estimated_cost_share,
    CASE
        WHEN totals.bank_count IS NULL THEN 'no_banks'
        WHEN abs(cost_m - cost_without_lcr_proxy_m) > 1e-9 * abs(cost_without_lcr_proxy_m)
            THEN 'lcr_proxy'
        WHEN unpriced_count > 0 THEN 'unpriced'
        WHEN left_out_count > 0 THEN 'banks_left_out'
        WHEN bank_count > least(
            cet1_ratio_bank_count,
            tier1_ratio_bank_count,
            total_capital_ratio_bank_count,
            leverage_ratio_bank_count,
            nsfr_bank_count + nsfr_exempt_count
        ) THEN 'rules_left_out'
        WHEN bank_count > lcr_bank_count THEN 'no_lcr'
        WHEN weight_with_estimated_{{ quantities | join(' + weight_with_estimated_') }} > 0 THEN 'estimated'
        ELSE 'ok'
    END AS status
FROM totals
ORDER BY {{ cell }}
