-- One row per country and year.
SELECT
    country,
    year AS "Year",
    bank_count AS "Banks: Assessed",
    left_out_count AS "Banks: Left out",
    noncompliant_count AS "Banks: Short, taking estimates as exact",
    failing_bank_count AS "Banks: Short for certain",
    uncertain_bank_count AS "Banks: Uncertain",
    if(hqla_estimated_share > 0, noncompliant_without_lcr_proxy_count, NULL)
        AS "Banks: Short without the LCR proxy",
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
