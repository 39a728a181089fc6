-- What the yearly and the long-run banks have in common.
CREATE MACRO return_on_equity(income, equity) AS
    CASE WHEN equity > 0 THEN 100 * income / equity END;

CREATE MACRO in_long_run(year) AS
    year BETWEEN coalesce(getvariable('first_year'), year)
        AND coalesce(getvariable('last_year'), year);

CREATE MACRO bank_status(roe, long_run_roe, rwa, taxes_assumed) AS
    CASE
        WHEN roe IS NULL THEN 'non_positive_equity'
        WHEN long_run_roe IS NULL THEN 'no_long_run_roe'
        WHEN rwa IS NULL AND taxes_assumed THEN 'no_rwa_and_taxes_assumed'
        WHEN rwa IS NULL THEN 'no_rwa'
        WHEN taxes_assumed THEN 'taxes_assumed'
        ELSE 'ok'
    END;
