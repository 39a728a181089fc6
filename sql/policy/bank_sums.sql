-- Grain: change in the rules and cell (a country, year and size class), from one row per change
-- and bank. A bank's own figure is NULL where it is unknown, and is passed over. Its response is
-- NaN where it is unknown, and makes the sum NaN.
SELECT
    change,
    cell,

    count(*) AS bank_count,
    sum(assets_m) AS assets_m,
    sum(rwa_m) AS rwa_m,
    sum(cet1_capital_m) FILTER (rwa_m IS NOT NULL) AS cet1_m,
    sum(rwa_m) FILTER (cet1_capital_m IS NOT NULL) AS rwa_with_cet1_m,
    sum(net_loans_m) FILTER (rwa_m IS NOT NULL) AS loans_with_rwa_m,
    sum(rwa_m) FILTER (net_loans_m IS NOT NULL) AS rwa_with_loans_m,

    -- The banks that the policy applies to are either affected or left out.
    countif(applies AND NOT is_affected) AS left_out_bank_count,
    sum(assets_m) FILTER (applies AND NOT is_affected) AS left_out_assets_m,
    countif(is_out_of_reach) AS out_of_reach_count,
    bit_or(lacking) AS lacking,

    countif(is_affected) AS affected_bank_count,
    countif(is_affected AND is_judged) AS judged_count,
    countif(is_affected AND falls_short) AS below_new_rule_count,
    countif(is_affected AND is_held_below_own) AS held_below_own_count,
    countif(is_affected AND leverage_changes) AS leverage_change_count,
    countif(is_affected AND leverage_changes AND has_exposure) AS exposure_count,
    countif(is_affected AND uses_estimated_exposure) AS estimated_exposure_count,
    countif(is_affected AND NOT isnan(ladder_cost_m)) AS ladder_count,
    countif(is_affected AND nsfr_eases) AS nsfr_easing_count,
    sum(assets_m) FILTER (is_affected) AS affected_assets_m,
    sum(assets_m) FILTER (is_affected AND is_on_thresholds) AS no_own_requirement_assets_m,
    sum(rwa_m) FILTER (is_affected) AS affected_rwa_m,
    sum(rwa_m) FILTER (is_affected AND NOT has_floor_base) AS rwa_without_base_m,
    sum(COLUMNS('^(rwa_change|required_.*|capital_change_(full|forced))_m$')) FILTER (is_affected),

    -- The spreads are taken over the affected banks that have loans and every part of their cost.
    countif(is_priced) AS priced_count,
    sum(rwa_m) FILTER (is_priced) AS priced_rwa_m,
    sum(net_loans_m) FILTER (is_priced) AS priced_loans_m,
    sum(COLUMNS('^(capital_change|ladder_cost)_(full|forced)_m$')) FILTER (is_priced) AS 'priced_\0',

    -- Banks outside the policy keep their place in the economy.
    sum(net_loans_m) FILTER (is_priced OR NOT applies) AS economy_loans_m,
    sum(rwa_m) FILTER (is_affected OR NOT applies) AS economy_rwa_m
FROM rows
GROUP BY change, cell
ORDER BY change, cell
