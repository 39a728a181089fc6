-- One row per policy, country, year and size class that the policy reaches. Banks of unknown
-- size are from -1.
SELECT
    policy AS choice,
    country,
    year,
    size_class,
    if(
        size_class LIKE 'under%', 0,
        coalesce(try_cast(replace(regexp_extract(size_class, '[\d,.]+'), ',', '') AS DOUBLE), -1)
    ) AS from_bn,
    affected_bank_count,
    capital_change_m,
    borrower_cost_m,
    spread_bp
FROM size_class_policy_impacts
WHERE year BETWEEN $first_year AND $last_year AND affected_bank_count > 0
