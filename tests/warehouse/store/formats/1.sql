-- The tables of format version 1. Once that is released, this file never changes.
CREATE SCHEMA overridden;
CREATE TABLE alert_outbox(alert_id VARCHAR, date DATE, run_id VARCHAR, payload VARCHAR);
CREATE TABLE default_counts("year" INTEGER, rating VARCHAR, obligors INTEGER, "defaults" INTEGER,
    file VARCHAR, line BIGINT);
CREATE TABLE default_rates(rating VARCHAR, horizon_years DOUBLE, cumulative_pd DOUBLE, file VARCHAR,
    line BIGINT);
CREATE TABLE "defaults"(issuer_id VARCHAR, default_date DATE, file VARCHAR, line BIGINT);
CREATE TABLE fundamentals(issuer_id VARCHAR, period_end DATE, available_on DATE, period_months
    INTEGER, total_assets DOUBLE, total_liabilities DOUBLE, current_assets DOUBLE,
    current_liabilities DOUBLE, short_term_debt DOUBLE, long_term_debt DOUBLE, retained_earnings
    DOUBLE, ebit DOUBLE, revenue DOUBLE, net_income DOUBLE, shares_outstanding DOUBLE, file VARCHAR,
    line BIGINT);
CREATE TABLE indices(index_id VARCHAR, date DATE, "close" DOUBLE, sector VARCHAR, file VARCHAR, line
    BIGINT);
CREATE TABLE input_file_history(table_name VARCHAR, file VARCHAR, sha256 VARCHAR, read_with VARCHAR,
    first_run INTEGER, last_run INTEGER);
CREATE TABLE input_files(table_name VARCHAR, file VARCHAR, sha256 VARCHAR, read_with VARCHAR,
    row_count BIGINT, rejected_count BIGINT);
CREATE TABLE issuer_daily(date DATE, issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, "close"
    DOUBLE, market_cap DOUBLE, total_assets DOUBLE, total_liabilities DOUBLE, period_end DATE, x1
    DOUBLE, x2 DOUBLE, x3 DOUBLE, x4 DOUBLE, x5 DOUBLE, x6 DOUBLE, x7 DOUBLE, x8 DOUBLE, altman_z
    DOUBLE, zmijewski DOUBLE, pd_zmijewski DOUBLE, status VARCHAR);
CREATE TABLE issuers(issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, file VARCHAR, line BIGINT);
CREATE TABLE levy_fits(date DATE, "scope" VARCHAR, "variable" VARCHAR, kind VARCHAR, alpha DOUBLE,
    beta DOUBLE, scale DOUBLE, "location" DOUBLE, location_s1 DOUBLE, alpha_standard_error DOUBLE,
    beta_standard_error DOUBLE, scale_standard_error DOUBLE, location_standard_error DOUBLE, n
    INTEGER, status VARCHAR);
CREATE TABLE "macro"(series_id VARCHAR, date DATE, "value" DOUBLE, available_on DATE, file VARCHAR,
    line BIGINT);
CREATE TABLE materialized_days(table_name VARCHAR, date DATE, run_id VARCHAR, made_from VARCHAR);
CREATE TABLE portfolio(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date DATE, file
    VARCHAR, line BIGINT);
CREATE TABLE price_digests(date DATE, digest VARCHAR);
CREATE TABLE prices(issuer_id VARCHAR, date DATE, "close" DOUBLE, market_cap DOUBLE, file VARCHAR,
    line BIGINT);
CREATE TABLE qgaussian_fits(date DATE, issuer_id VARCHAR, asset_method VARCHAR, asset_value DOUBLE,
    default_point DOUBLE, asset_volatility DOUBLE, asset_drift DOUBLE, q DOUBLE, beta DOUBLE,
    "location" DOUBLE, distance_to_default DOUBLE, simple_distance_to_default DOUBLE, pd DOUBLE,
    pd_3m DOUBLE, pd_6m DOUBLE, pd_2y DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, pd_merton DOUBLE,
    pd_merton_3m DOUBLE, pd_merton_6m DOUBLE, pd_merton_2y DOUBLE, pd_merton_3y DOUBLE, pd_merton_5y
    DOUBLE, pd_black_cox DOUBLE, pd_black_cox_3m DOUBLE, pd_black_cox_6m DOUBLE, pd_black_cox_2y
    DOUBLE, pd_black_cox_3y DOUBLE, pd_black_cox_5y DOUBLE, pd_merton_drift DOUBLE,
    pd_black_cox_drift DOUBLE, status VARCHAR);
CREATE TABLE rejected_rows(table_name VARCHAR, file VARCHAR, line BIGINT, reason VARCHAR, "content"
    VARCHAR);
CREATE TABLE runs(run_id VARCHAR, started_by VARCHAR, code_version VARCHAR, data_folder VARCHAR,
    settings VARCHAR, run_number INTEGER, published_at TIMESTAMP);
CREATE TABLE sector_warnings(date DATE, sector VARCHAR, index_id VARCHAR, index_pd DOUBLE,
    standard_error DOUBLE, alert VARCHAR, var_1pct DOUBLE, median_pd DOUBLE, cap_weighted_pd DOUBLE,
    p90_pd DOUBLE, issuers INTEGER, issuers_with_pd INTEGER, status VARCHAR, var_status VARCHAR);
CREATE TABLE trading_days(date DATE, day_number INTEGER);
CREATE TABLE value_at_risk(date DATE, issuer_id VARCHAR, var_1pct DOUBLE, tail_index DOUBLE, status
    VARCHAR);
CREATE TABLE warehouse_format("version" INTEGER);
CREATE TABLE watchlist_days(date DATE, issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, pd DOUBLE,
    pd_source VARCHAR, pd_date DATE, pd_change DOUBLE, sector_alert VARCHAR, reason VARCHAR);
CREATE TABLE zpp(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, standard_error
    DOUBLE, nu DOUBLE, persistence DOUBLE, constant DOUBLE, ar DOUBLE, omega DOUBLE, alpha DOUBLE,
    gamma DOUBLE, beta DOUBLE, next_deviation DOUBLE, observations INTEGER, status VARCHAR);
CREATE TABLE overridden.default_counts("year" INTEGER, rating VARCHAR, obligors INTEGER, "defaults"
    INTEGER, file VARCHAR, line BIGINT);
CREATE TABLE overridden.default_rates(rating VARCHAR, horizon_years DOUBLE, cumulative_pd DOUBLE,
    file VARCHAR, line BIGINT);
CREATE TABLE overridden."defaults"(issuer_id VARCHAR, default_date DATE, file VARCHAR, line BIGINT);
CREATE TABLE overridden.fundamentals(issuer_id VARCHAR, period_end DATE, available_on DATE,
    period_months INTEGER, total_assets DOUBLE, total_liabilities DOUBLE, current_assets DOUBLE,
    current_liabilities DOUBLE, short_term_debt DOUBLE, long_term_debt DOUBLE, retained_earnings
    DOUBLE, ebit DOUBLE, revenue DOUBLE, net_income DOUBLE, shares_outstanding DOUBLE, file VARCHAR,
    line BIGINT);
CREATE TABLE overridden.indices(index_id VARCHAR, date DATE, "close" DOUBLE, sector VARCHAR, file
    VARCHAR, line BIGINT);
CREATE TABLE overridden.issuers(issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, file VARCHAR,
    line BIGINT);
CREATE TABLE overridden."macro"(series_id VARCHAR, date DATE, "value" DOUBLE, available_on DATE,
    file VARCHAR, line BIGINT);
CREATE TABLE overridden.portfolio(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date
    DATE, file VARCHAR, line BIGINT);
CREATE TABLE overridden.prices(issuer_id VARCHAR, date DATE, "close" DOUBLE, market_cap DOUBLE, file
    VARCHAR, line BIGINT);
