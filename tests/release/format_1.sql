-- The part of a format 1 warehouse that a refresh cannot rebuild, as release 1.0.0 wrote it for one
-- invented bank. Never edit this file: a new format gets a file of its own.

CREATE TABLE warehouse_info(refresh_id BIGINT, format_version BIGINT, refreshed_at TIMESTAMP,
    package_version VARCHAR, reporting_currency VARCHAR, synthetic BOOLEAN, fingerprint VARCHAR,
    settings VARCHAR);
INSERT INTO warehouse_info VALUES
    (1, 1, '2026-12-21 12:57:00', '1.0.0', 'USD', False, 'b4293dbe2808d05d', '{"input":{"unit":null,"currency":null,"decimal_mark":null,"date_order":null,"encoding":null},"columns":{},"exchange_rates":{},"sample":{"min_assets_m":100.0,"excluded_specialisations":["central bank","clearing","multilateral"],"drop_subsidiaries":true,"winsorize_lower_pct":1.0,"winsorize_upper_pct":99.0,"winsorize_by":[],"zero_if_absent":[]},"quality":{"min_rwa_coverage_pct":80.0,"max_assets_left_out_pct":10.0,"max_blank_assets_pct":10.0,"max_residual_pct":25.0,"min_bank_count":3,"max_assumed_share_change":0.25},"aggregation":{"tax_rate":0.25,"long_run_first_year":null,"long_run_last_year":null,"size_class_limits_bn":[1.0,10.0,100.0]},"scenarios":{"steep":{"term_premium_bp":200}},"uncertainty":{"draws":1000,"seed":0,"share_width":0.15,"cost_width_pct":50.0,"factor_width_pp":25.0,"ranges":{}},"thresholds":{},"shortfall":{"scenario":"basel3","estimates":{"level_2a_share":0.25,"level_2b_share":0.15,"interbank_due_share":0.5,"trading_liabilities_due_share":0.1,"short_term_due_share":0.08333333333333333,"credit_line_conversion_share":0.4,"other_contingent_conversion_share":0.5},"positions":{}},"loan_pricing":{"scenario":"basel3","pds_pct":[0.03,0.05,0.1,0.2,0.5,1.0,2.0,4.0,7.0,10.0],"lgd_pct":45.0,"correlation":null,"intermediation_cost_pct":0.0}}');

CREATE TABLE refresh_history(refresh_id BIGINT, refreshed_at TIMESTAMP, package_version VARCHAR,
    reporting_currency VARCHAR, synthetic BOOLEAN, fingerprint VARCHAR, settings VARCHAR);
INSERT INTO refresh_history BY NAME SELECT * EXCLUDE (format_version) FROM warehouse_info;

CREATE TABLE refresh_inputs(refresh_id BIGINT, source_file VARCHAR, sha256 VARCHAR);
INSERT INTO refresh_inputs VALUES
    (1, 'banks.csv', '70953052c1a34ecd2f7f8e56a447fd3cec6ed96c1fa7de7a11273e65fb251c7f');

CREATE TABLE refresh_results(refresh_id BIGINT, country VARCHAR, "year" BIGINT, measure VARCHAR,
    scenario VARCHAR, thresholds VARCHAR, measured_value DOUBLE);
INSERT INTO refresh_results VALUES
    (1, 'DE', 2019, 'bank_count', NULL, NULL, 1.0),
    (1, 'DE', 2019, 'deposits_pct', NULL, NULL, 70.0),
    (1, 'DE', 2019, 'equity_pct', NULL, NULL, 5.0),
    (1, 'DE', 2019, 'net_loans_pct', NULL, NULL, 50.0),
    (1, 'DE', 2019, 'noncompliant_count', NULL, 'basel3', 0.0),
    (1, 'DE', 2019, 'noncompliant_count', NULL, 'higher_capital', 0.0),
    (1, 'DE', 2019, 'noncompliant_count', NULL, 'higher_capital_and_leverage', 0.0),
    (1, 'DE', 2019, 'noncompliant_count', NULL, 'higher_leverage', 0.0),
    (1, 'DE', 2019, 'noncompliant_without_lcr_proxy_count', NULL, 'basel3', 0.0),
    (1, 'DE', 2019, 'noncompliant_without_lcr_proxy_count', NULL, 'higher_capital', 0.0),
    (1, 'DE', 2019, 'noncompliant_without_lcr_proxy_count', NULL, 'higher_capital_and_leverage', 0.0),
    (1, 'DE', 2019, 'noncompliant_without_lcr_proxy_count', NULL, 'higher_leverage', 0.0),
    (1, 'DE', 2019, 'roe_pct', NULL, NULL, 4.0),
    (1, 'DE', 2019, 'shortfall_bank_count', NULL, 'basel3', 0.0),
    (1, 'DE', 2019, 'shortfall_bank_count', NULL, 'higher_capital', 0.0),
    (1, 'DE', 2019, 'shortfall_bank_count', NULL, 'higher_capital_and_leverage', 0.0),
    (1, 'DE', 2019, 'shortfall_bank_count', NULL, 'higher_leverage', 0.0),
    (1, 'DE', 2019, 'total_assets_m', NULL, NULL, 1000.0);

CREATE TABLE data_dictionary(table_name VARCHAR, column_name VARCHAR, data_type VARCHAR, column_unit
    VARCHAR, is_key BOOLEAN, column_description VARCHAR, table_description VARCHAR);
INSERT INTO data_dictionary BY NAME
SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal;
