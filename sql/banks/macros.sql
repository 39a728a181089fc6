-- No rows: what the sums in this folder have in common.
CREATE TEMP MACRO return_on_equity(income, equity) AS
    CASE WHEN equity > 0 THEN 100 * income / equity END;

CREATE TEMP MACRO in_long_run(year) AS
    year BETWEEN coalesce(getvariable('first_year'), year)
        AND coalesce(getvariable('last_year'), year);

CREATE TEMP MACRO before_tax(income, taxes) AS
    coalesce(income + taxes, income / (1 - getvariable('tax_rate')));

CREATE TEMP MACRO percent_of(part, whole) AS
    CASE WHEN whole > 0 THEN least(100, 100 * (coalesce(part, 0) / whole)) END;

CREATE TEMP MACRO ratio_pct(top, bottom) AS
    CASE WHEN bottom > 0 THEN 100 * top / bottom END;

-- The margin lets exactly the limit pass, whatever the rounding of the sums.
CREATE TEMP MACRO is_covered(coverage_pct) AS
    coverage_pct > 0 AND coverage_pct >= getvariable('min_coverage_pct') - 1e-9;

-- A residual exists where the banks whose side is complete hold enough of the assets. Items that
-- only some banks report can add up to more than the whole, and then it has no meaning.
CREATE TEMP MACRO residual_pct(named_pct, is_known) AS
    CASE WHEN is_known AND 100 - list_sum(named_pct) >= getvariable('lowest_residual_pct') - 1e-6
        THEN 100 - list_sum(named_pct)
    END;

CREATE TEMP MACRO bank_status(
    roe, long_run_roe, rwa, taxes_assumed, roe_equity, income_coverage, equity_coverage
) AS
    CASE
        WHEN roe_equity IS NULL THEN 'missing: ' || concat_ws(
            ', ',
            CASE WHEN income_coverage < 100 THEN 'net_income' END,
            CASE WHEN equity_coverage < 100 THEN 'equity' END
        )
        WHEN roe IS NULL THEN 'non_positive_equity'
        WHEN long_run_roe IS NULL THEN 'no_long_run_roe'
        WHEN rwa IS NULL AND taxes_assumed THEN 'no_rwa_and_taxes_assumed'
        WHEN rwa IS NULL THEN 'no_rwa'
        WHEN taxes_assumed THEN 'taxes_assumed'
        ELSE 'ok'
    END;
