-- One row per country and year.
SELECT
    country,
    year AS "Year",
    bank_count AS "Banks: Assessed",
    left_out_count AS "Banks: Left out",
    if(is_thin_sample, 'yes', NULL) AS "Banks: Thin sample",
    below_minimum_count AS "Of those assessed: Below a minimum, as reported",
    in_buffer_count AS "Of those assessed: In their buffer, as reported",
    estimated_short_count AS "Of those assessed: Estimated to be short",
    if(below_minimum_count IS NULL, failing_bank_count, NULL)
        AS "Of those assessed: Short, or so estimated",
    uncertain_bank_count AS "Of those assessed: Uncertain",
    meeting_count AS "Of those assessed: Meet the rules",
    100 * no_own_requirement_assets_share AS "Assets (%): Held to the set's thresholds",
    isolated_cet1_m AS "Isolated shortfalls ({currency} m): CET1",
    isolated_additional_tier1_m AS "Isolated shortfalls ({currency} m): Additional Tier 1",
    isolated_tier2_m AS "Isolated shortfalls ({currency} m): Tier 2",
    isolated_hqla_m AS "Isolated shortfalls ({currency} m): Liquid assets",
    isolated_stable_funding_m AS "Isolated shortfalls ({currency} m): Stable funding",
    interaction_cet1_m AS "Integrated minus isolated ({currency} m): CET1",
    interaction_additional_tier1_m AS "Integrated minus isolated ({currency} m): Additional Tier 1",
    interaction_tier2_m AS "Integrated minus isolated ({currency} m): Tier 2",
    interaction_hqla_m AS "Integrated minus isolated ({currency} m): Liquid assets",
    interaction_stable_funding_m AS "Integrated minus isolated ({currency} m): Stable funding",
    status
FROM country_shortfalls
SEMI JOIN chosen USING (thresholds, country, year)
ORDER BY ALL
