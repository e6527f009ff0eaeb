-- The tables of format version 14. Once that is released, this file never changes.
CREATE SCHEMA overridden;
CREATE TABLE accounts_pds(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, pd_2y
    DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, rating VARCHAR, notch VARCHAR, rating_limit VARCHAR,
    master_grade VARCHAR, ttc_pd DOUBLE, wide_pd DOUBLE, wide_pd_3m DOUBLE, wide_pd_6m DOUBLE,
    wide_pd_2y DOUBLE, wide_pd_3y DOUBLE, wide_pd_5y DOUBLE, rating_score DOUBLE, period_end DATE,
    annualized BOOLEAN, calibration INTEGER, hindsight BOOLEAN, book_leverage DOUBLE,
    return_on_assets DOUBLE, cash_flow_to_assets DOUBLE, cash_to_liabilities DOUBLE, current_ratio
    DOUBLE, interest_cover DOUBLE, liquidity_to_assets DOUBLE, liquidity_cover DOUBLE, financial
    DOUBLE, book_leverage_log_odds DOUBLE, return_on_assets_log_odds DOUBLE,
    cash_flow_to_assets_log_odds DOUBLE, cash_to_liabilities_log_odds DOUBLE, current_ratio_log_odds
    DOUBLE, interest_cover_log_odds DOUBLE, liquidity_to_assets_log_odds DOUBLE,
    liquidity_cover_log_odds DOUBLE, financial_log_odds DOUBLE, total_assets_usd DOUBLE, zmijewski
    DOUBLE, altman_z_private DOUBLE, status VARCHAR);
CREATE TABLE alert_outbox(alert_id VARCHAR, date DATE, run_id VARCHAR, payload VARCHAR, by_webhook
    BOOLEAN, by_mail BOOLEAN);
CREATE TABLE book_risk(date DATE, "grouping" VARCHAR, segment VARCHAR, reporting_currency VARCHAR,
    positions INTEGER, uncovered_positions INTEGER, exposure DOUBLE, uncovered_exposure DOUBLE,
    defaulted_exposure DOUBLE, ecl DOUBLE, exposure_share DOUBLE, largest_issuer_share DOUBLE,
    effective_issuers DOUBLE, expected_loss DOUBLE, loss_50pct DOUBLE, loss_90pct DOUBLE, loss_95pct
    DOUBLE, loss_99pct DOUBLE, loss_99_9pct DOUBLE, expected_shortfall DOUBLE,
    shortfall_contribution DOUBLE, status VARCHAR);
CREATE TABLE calibration_coefficients("version" INTEGER, form VARCHAR, term VARCHAR, coefficient
    DOUBLE);
CREATE TABLE calibration_curves("version" INTEGER, "input" VARCHAR, "position" DOUBLE, score
    DOUBLE);
CREATE TABLE calibrations("version" INTEGER, known_on DATE, fitted_on VARCHAR, first_day DATE,
    last_day DATE, issuer_days BIGINT, issuers INTEGER, "defaults" INTEGER, stored_at TIMESTAMP,
    retired_at TIMESTAMP, hindsight_until DATE);
CREATE TABLE close_reviews(period_end DATE, "version" INTEGER, changed VARCHAR, made_from VARCHAR,
    ecl DOUBLE, difference DOUBLE);
CREATE TABLE closed_files(period_end DATE, "version" INTEGER, table_name VARCHAR, file VARCHAR,
    sha256 VARCHAR, row_count BIGINT);
CREATE TABLE closed_judgements(period_end DATE, "version" INTEGER, kind VARCHAR, subject VARCHAR,
    change VARCHAR, positions INTEGER, justification VARCHAR, approved_by VARCHAR, approved_on DATE,
    expires_on DATE, file VARCHAR, line BIGINT);
CREATE TABLE closed_loss_versions(period_end DATE, "version" INTEGER, market_day DATE, position_id
    VARCHAR, issuer_id VARCHAR, book VARCHAR, sector VARCHAR, rating VARCHAR, exposure DOUBLE, stage
    INTEGER, stage_reason VARCHAR, ecl_12m DOUBLE, ecl_lifetime DOUBLE, ecl DOUBLE, is_lifetime
    BOOLEAN, status VARCHAR, reporting_currency VARCHAR, currency VARCHAR, exchange_rate DOUBLE,
    face_value DOUBLE, undrawn_amount DOUBLE, loss_given_default DOUBLE, coupon DOUBLE,
    maturity_date DATE, repayment VARCHAR, originated_on DATE, days_past_due INTEGER, as_of_date
    DATE, remaining_years DOUBLE, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, pd_2y DOUBLE, pd_3y DOUBLE,
    pd_5y DOUBLE, pd_lifetime DOUBLE, expected_pd_lifetime DOUBLE, origination_pd DOUBLE,
    origination_source VARCHAR, rules VARCHAR, gross_amount DOUBLE, accrued_interest DOUBLE,
    effective_interest_rate DOUBLE, lgd_source VARCHAR, pd_source VARCHAR, pd_issuer_id VARCHAR,
    pd_date DATE, notch VARCHAR, staging_pd DOUBLE, floor_stage INTEGER, is_poci BOOLEAN, model_pd
    DOUBLE, model_stage INTEGER, model_loss_given_default DOUBLE, model_ecl DOUBLE, "overlay"
    DOUBLE, adjustment DOUBLE, judgement VARCHAR, caution VARCHAR, scenario_ecls VARCHAR,
    staging_pd_lifetime DOUBLE, "name"
    VARCHAR);
CREATE TABLE closed_movement_versions(period_end DATE, "version" INTEGER, measure VARCHAR, place
    INTEGER, line VARCHAR, stage VARCHAR, amount DOUBLE);
CREATE TABLE closed_sensitivity_versions(period_end DATE, "version" INTEGER, kind VARCHAR,
    assumption VARCHAR, ecl DOUBLE, difference DOUBLE);
CREATE TABLE closes(period_end DATE, "version" INTEGER, market_day DATE, as_of_date DATE, rules
    VARCHAR, reporting_currency VARCHAR, positions INTEGER, gross_amount DOUBLE, exposure DOUBLE,
    ecl DOUBLE, previous_period_end DATE, restated_because VARCHAR, problems VARCHAR,
    accepted_because VARCHAR, cautions VARCHAR, closed_at TIMESTAMP, closed_by VARCHAR, run_id
    VARCHAR, code_version VARCHAR, calibration INTEGER, settings VARCHAR, file_digests VARCHAR,
    made_from VARCHAR);
CREATE TABLE control_totals(file VARCHAR, row_count BIGINT, amount DOUBLE, stated_total DOUBLE);
CREATE TABLE data_quality(date DATE, issuer_id VARCHAR, index_id VARCHAR, fault VARCHAR, "action"
    VARCHAR, observed_on DATE, field VARCHAR, factor DOUBLE, detail VARCHAR);
CREATE TABLE declared_models("name" VARCHAR, title VARCHAR, description VARCHAR, results VARCHAR);
CREATE TABLE default_counts("year" INTEGER, rating VARCHAR, obligors INTEGER, "defaults" INTEGER,
    file VARCHAR, line BIGINT);
CREATE TABLE default_rates(rating VARCHAR, horizon_years DOUBLE, cumulative_pd DOUBLE, file VARCHAR,
    line BIGINT);
CREATE TABLE "defaults"(issuer_id VARCHAR, default_date DATE, file VARCHAR, line BIGINT, ended_on
    DATE);
CREATE TABLE diagnosed(date DATE, kind VARCHAR, subject VARCHAR, run_id VARCHAR, fit_digest
    VARCHAR);
CREATE TABLE diagnostic_curves(date DATE, kind VARCHAR, subject VARCHAR, curve VARCHAR, point
    INTEGER, x DOUBLE, y DOUBLE);
CREATE TABLE diagnostics(date DATE, kind VARCHAR, subject VARCHAR, tested VARCHAR, test VARCHAR,
    statistic DOUBLE, p_value DOUBLE, status VARCHAR);
CREATE TABLE exchange_days(exchange VARCHAR, date DATE, day_number INTEGER, first_day INTEGER,
    last_day INTEGER, made_with VARCHAR);
CREATE TABLE exchange_rates(pair VARCHAR, date DATE, rate DOUBLE, quote_currency VARCHAR, file
    VARCHAR, line BIGINT);
CREATE TABLE expected_losses(date DATE, position_id VARCHAR, issuer_id VARCHAR, book VARCHAR, sector
    VARCHAR, rating VARCHAR, exposure DOUBLE, stage INTEGER, stage_reason VARCHAR, ecl_12m DOUBLE,
    ecl_lifetime DOUBLE, ecl DOUBLE, is_lifetime BOOLEAN, status VARCHAR, reporting_currency
    VARCHAR, currency VARCHAR, exchange_rate DOUBLE, face_value DOUBLE, undrawn_amount DOUBLE,
    loss_given_default DOUBLE, coupon DOUBLE, maturity_date DATE, repayment VARCHAR, originated_on
    DATE, days_past_due INTEGER, as_of_date DATE, remaining_years DOUBLE, pd DOUBLE, pd_3m DOUBLE,
    pd_6m DOUBLE, pd_2y DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, pd_lifetime DOUBLE, expected_pd_lifetime
    DOUBLE, origination_pd DOUBLE, origination_source VARCHAR, rules VARCHAR, gross_amount DOUBLE,
    accrued_interest DOUBLE, effective_interest_rate DOUBLE, lgd_source VARCHAR, pd_source VARCHAR,
    pd_issuer_id VARCHAR, pd_date DATE, notch VARCHAR, staging_pd DOUBLE, floor_stage INTEGER,
    is_poci BOOLEAN, model_pd DOUBLE, model_stage INTEGER, model_loss_given_default DOUBLE,
    model_ecl DOUBLE, "overlay" DOUBLE, adjustment DOUBLE, judgement VARCHAR, caution VARCHAR,
    scenario_ecls VARCHAR,
    staging_pd_lifetime DOUBLE);
CREATE TABLE fundamentals(issuer_id VARCHAR, period_end DATE, available_on DATE, period_months
    INTEGER, total_assets DOUBLE, total_liabilities DOUBLE, current_assets DOUBLE,
    current_liabilities DOUBLE, short_term_debt DOUBLE, long_term_debt DOUBLE, retained_earnings
    DOUBLE, ebit DOUBLE, revenue DOUBLE, net_income DOUBLE, shares_outstanding DOUBLE, file VARCHAR,
    line BIGINT, currency VARCHAR, cash DOUBLE, interest_expense DOUBLE, operating_cash_flow
    DOUBLE);
CREATE TABLE headline_pds(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, pd_2y
    DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, rating VARCHAR, pd_source VARCHAR, calibration INTEGER,
    volatility DOUBLE, recent_volatility DOUBLE, drawdown DOUBLE, leverage DOUBLE,
    simple_distance_to_default DOUBLE, recent_volatility_score DOUBLE, drawdown_score DOUBLE,
    leverage_score DOUBLE, simple_distance_to_default_score DOUBLE, status VARCHAR, hindsight
    BOOLEAN, robust_volatility DOUBLE, downside_volatility DOUBLE, year_drawdown DOUBLE,
    naive_distance DOUBLE, book_leverage DOUBLE, loss_to_assets DOUBLE, current_ratio DOUBLE,
    long_term_debt_to_cap DOUBLE, debt_due_to_cap DOUBLE, cash_to_liabilities DOUBLE, interest_cover
    DOUBLE, financial DOUBLE, robust_volatility_score DOUBLE, downside_volatility_score DOUBLE,
    year_drawdown_score DOUBLE, naive_distance_score DOUBLE, book_leverage_score DOUBLE,
    loss_to_assets_score DOUBLE, current_ratio_score DOUBLE, long_term_debt_to_cap_score DOUBLE,
    debt_due_to_cap_score DOUBLE, cash_to_liabilities_score DOUBLE, interest_cover_score DOUBLE,
    financial_score DOUBLE, notch VARCHAR, rating_limit VARCHAR, master_grade VARCHAR, ttc_pd
    DOUBLE, wide_pd DOUBLE, wide_pd_3m DOUBLE, wide_pd_6m DOUBLE, wide_pd_2y DOUBLE, wide_pd_3y
    DOUBLE, wide_pd_5y DOUBLE, rating_score DOUBLE, unchanged_share DOUBLE, return_on_assets DOUBLE,
    long_term_debt_to_assets DOUBLE, market_cap_usd DOUBLE, revenue_usd DOUBLE, utility DOUBLE,
    robust_volatility_notches DOUBLE, leverage_notches DOUBLE, unchanged_share_notches DOUBLE,
    return_on_assets_notches DOUBLE, long_term_debt_to_assets_notches DOUBLE, market_cap_usd_notches
    DOUBLE, revenue_usd_notches DOUBLE, utility_notches DOUBLE, financial_notches DOUBLE);
CREATE TABLE home_rules(rules VARCHAR);
CREATE TABLE identifiers(identifier VARCHAR, issuer_id VARCHAR, valid_from DATE, valid_to DATE, file
    VARCHAR, line BIGINT);
CREATE TABLE indices(index_id VARCHAR, date DATE, "close" DOUBLE, sector VARCHAR, file VARCHAR, line
    BIGINT, exchange VARCHAR);
CREATE TABLE input_changes(change_number INTEGER, table_name VARCHAR, issuer_id VARCHAR, since DATE,
    delta BIGINT);
CREATE TABLE input_file_history(table_name VARCHAR, file VARCHAR, sha256 VARCHAR, read_with VARCHAR,
    first_run INTEGER, last_run INTEGER);
CREATE TABLE input_files(table_name VARCHAR, file VARCHAR, sha256 VARCHAR, read_with VARCHAR,
    row_count BIGINT, rejected_count BIGINT, understood VARCHAR, reading VARCHAR);
CREATE TABLE input_findings(table_name VARCHAR, file VARCHAR, line BIGINT, kind VARCHAR, detail
    VARCHAR, declaration VARCHAR, stops_book BOOLEAN, since DATE);
CREATE TABLE issuer_daily(date DATE, issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, "close"
    DOUBLE, market_cap DOUBLE, total_assets DOUBLE, total_liabilities DOUBLE, period_end DATE, x1
    DOUBLE, x2 DOUBLE, x3 DOUBLE, x4 DOUBLE, x5 DOUBLE, x6 DOUBLE, x7 DOUBLE, x8 DOUBLE, altman_z
    DOUBLE, zmijewski DOUBLE, pd_zmijewski DOUBLE, status VARCHAR);
CREATE TABLE issuers(issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, file VARCHAR, line BIGINT,
    exchange VARCHAR, price_currency VARCHAR, shares_per_receipt DOUBLE, share_class_of VARCHAR,
    parent_id VARCHAR);
CREATE TABLE killing(date DATE, issuer_id VARCHAR, pd_extended_black_cox DOUBLE,
    pd_extended_black_cox_3m DOUBLE, pd_extended_black_cox_6m DOUBLE, pd_extended_black_cox_2y
    DOUBLE, pd_extended_black_cox_3y DOUBLE, pd_extended_black_cox_5y DOUBLE, pd_killing DOUBLE,
    pd_killing_3m DOUBLE, pd_killing_6m DOUBLE, pd_killing_2y DOUBLE, pd_killing_3y DOUBLE,
    pd_killing_5y DOUBLE, hazard_extended_black_cox DOUBLE, hazard_extended_black_cox_3m DOUBLE,
    hazard_extended_black_cox_6m DOUBLE, hazard_extended_black_cox_2y DOUBLE,
    hazard_extended_black_cox_3y DOUBLE, hazard_extended_black_cox_5y DOUBLE, hazard_killing DOUBLE,
    hazard_killing_3m DOUBLE, hazard_killing_6m DOUBLE, hazard_killing_2y DOUBLE, hazard_killing_3y
    DOUBLE, hazard_killing_5y DOUBLE, status VARCHAR);
CREATE TABLE levy_fits(date DATE, "scope" VARCHAR, "variable" VARCHAR, kind VARCHAR, alpha DOUBLE,
    beta DOUBLE, scale DOUBLE, "location" DOUBLE, location_s1 DOUBLE, alpha_standard_error DOUBLE,
    beta_standard_error DOUBLE, scale_standard_error DOUBLE, location_standard_error DOUBLE, n
    INTEGER, status VARCHAR, zipf_left DOUBLE, zipf_right DOUBLE, zipf_left_standard_error DOUBLE,
    zipf_right_standard_error DOUBLE);
CREATE TABLE levy_issuer_fits(date DATE, issuer_id VARCHAR, "variable" VARCHAR, kind VARCHAR, alpha
    DOUBLE, beta DOUBLE, scale DOUBLE, "location" DOUBLE, location_s1 DOUBLE, alpha_standard_error
    DOUBLE, beta_standard_error DOUBLE, scale_standard_error DOUBLE, location_standard_error DOUBLE,
    n INTEGER, status VARCHAR);
CREATE TABLE levy_migration(date DATE, band VARCHAR, "quarters" INTEGER, z_from DOUBLE, z_below
    DOUBLE, alpha DOUBLE, beta DOUBLE, scale DOUBLE, "location" DOUBLE, location_s1 DOUBLE,
    alpha_standard_error DOUBLE, beta_standard_error DOUBLE, scale_standard_error DOUBLE,
    location_standard_error DOUBLE, n INTEGER, status VARCHAR);
CREATE TABLE levy_pds(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, pd_2y
    DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, status VARCHAR);
CREATE TABLE listings(issuer_id VARCHAR, index_id VARCHAR, exchange VARCHAR);
CREATE TABLE look_backs(kind VARCHAR, date DATE, subject VARCHAR, "version" VARCHAR, "value"
    DOUBLE);
CREATE TABLE "macro"(series_id VARCHAR, date DATE, "value" DOUBLE, available_on DATE, file VARCHAR,
    line BIGINT);
CREATE TABLE macro_factors(date DATE, series_id VARCHAR, index_id VARCHAR, macro_factor DOUBLE,
    market_factor DOUBLE, macro_month DATE, covariance DOUBLE, deviation DOUBLE, "months" INTEGER,
    asset_correlation DOUBLE, correlation_source VARCHAR, status VARCHAR);
CREATE TABLE macro_pds(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_unconditional DOUBLE, pd_99pct
    DOUBLE, status VARCHAR);
CREATE TABLE market_cap_factors(issuer_id VARCHAR, date DATE, split_factor DOUBLE, unit_factor
    DOUBLE, exchange_rate DOUBLE);
CREATE TABLE materialized_days(table_name VARCHAR, date DATE, run_id VARCHAR, made_from VARCHAR,
    last_change INTEGER);
CREATE TABLE overlays(book VARCHAR, sector VARCHAR, rating VARCHAR, stage INTEGER, amount DOUBLE,
    factor DOUBLE, justification VARCHAR, approved_by VARCHAR, approved_on DATE, expires_on DATE,
    file VARCHAR, line BIGINT);
CREATE TABLE overrides(position_id VARCHAR, issuer_id VARCHAR, pd DOUBLE, stage INTEGER,
    loss_given_default DOUBLE, ecl DOUBLE, justification VARCHAR, approved_by VARCHAR, approved_on
    DATE, expires_on DATE, file VARCHAR, line BIGINT);
CREATE TABLE portfolio(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date DATE, file
    VARCHAR, line BIGINT, position_id VARCHAR, originated_on DATE, loss_given_default DOUBLE, book
    VARCHAR, currency VARCHAR, undrawn_amount DOUBLE, repayment VARCHAR, origination_pd DOUBLE,
    days_past_due INTEGER, as_of_date DATE, issuer_name VARCHAR, other_ids VARCHAR, own_pd DOUBLE,
    own_rating VARCHAR, own_stage VARCHAR, guarantor_id VARCHAR, parent_id VARCHAR, seniority
    VARCHAR, collateral_type VARCHAR, effective_interest_rate DOUBLE, amortized_cost DOUBLE,
    accrued_interest DOUBLE, collateral_value DOUBLE, initial_ecl DOUBLE, forborne VARCHAR, watch
    VARCHAR, poci VARCHAR);
CREATE TABLE portfolio_extracts(as_of_date DATE, books VARCHAR, digest VARCHAR);
CREATE TABLE portfolio_risk(date DATE, scenario VARCHAR, exposure DOUBLE, uncovered_exposure DOUBLE,
    expected_loss DOUBLE, loss_50pct DOUBLE, loss_90pct DOUBLE, loss_95pct DOUBLE, loss_99pct
    DOUBLE, loss_99_9pct DOUBLE, status VARCHAR);
CREATE TABLE position_links(given_id VARCHAR, other_ids VARCHAR, issuer_id VARCHAR, first_day DATE,
    last_day DATE);
CREATE TABLE position_risk(date DATE, issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE,
    maturity_date DATE, yield DOUBLE, "value" DOUBLE, expected_value DOUBLE, deviation DOUBLE,
    value_1pct DOUBLE, value_5pct DOUBLE, value_25pct DOUBLE, value_50pct DOUBLE, value_75pct
    DOUBLE, value_95pct DOUBLE, value_99pct DOUBLE, risk_1pct DOUBLE, spreads VARCHAR, status
    VARCHAR, position_id VARCHAR, currency VARCHAR);
CREATE TABLE positions(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date DATE, file
    VARCHAR, line BIGINT, position_id VARCHAR, originated_on DATE, loss_given_default DOUBLE, book
    VARCHAR, currency VARCHAR, undrawn_amount DOUBLE, repayment VARCHAR, origination_pd DOUBLE,
    days_past_due INTEGER, as_of_date DATE, fault VARCHAR, issuer_name VARCHAR, other_ids VARCHAR,
    own_pd DOUBLE, own_rating VARCHAR, own_stage VARCHAR, guarantor_id VARCHAR, parent_id VARCHAR,
    seniority VARCHAR, collateral_type VARCHAR, effective_interest_rate DOUBLE, amortized_cost
    DOUBLE, accrued_interest DOUBLE, collateral_value DOUBLE, initial_ecl DOUBLE, forborne VARCHAR,
    watch VARCHAR, poci VARCHAR);
CREATE TABLE price_digests(date DATE, digest VARCHAR);
CREATE TABLE prices(issuer_id VARCHAR, date DATE, "close" DOUBLE, market_cap DOUBLE, file VARCHAR,
    line BIGINT, currency VARCHAR, adjusted_close DOUBLE, adjustment_factor DOUBLE, split_ratio
    DOUBLE, dividend DOUBLE, previous_close DOUBLE);
CREATE TABLE qgaussian_fits(date DATE, issuer_id VARCHAR, asset_method VARCHAR, asset_value DOUBLE,
    default_point DOUBLE, asset_volatility DOUBLE, asset_drift DOUBLE, q DOUBLE, beta DOUBLE,
    "location" DOUBLE, distance_to_default DOUBLE, simple_distance_to_default DOUBLE, pd DOUBLE,
    pd_3m DOUBLE, pd_6m DOUBLE, pd_2y DOUBLE, pd_3y DOUBLE, pd_5y DOUBLE, pd_merton DOUBLE,
    pd_merton_3m DOUBLE, pd_merton_6m DOUBLE, pd_merton_2y DOUBLE, pd_merton_3y DOUBLE, pd_merton_5y
    DOUBLE, pd_black_cox DOUBLE, pd_black_cox_3m DOUBLE, pd_black_cox_6m DOUBLE, pd_black_cox_2y
    DOUBLE, pd_black_cox_3y DOUBLE, pd_black_cox_5y DOUBLE, pd_merton_drift DOUBLE,
    pd_black_cox_drift DOUBLE, status VARCHAR);
CREATE TABLE rejected_positions(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date
    DATE, file VARCHAR, line BIGINT, position_id VARCHAR, originated_on DATE, loss_given_default
    DOUBLE, book VARCHAR, currency VARCHAR, undrawn_amount DOUBLE, repayment VARCHAR, origination_pd
    DOUBLE, days_past_due INTEGER, as_of_date DATE, fault VARCHAR, issuer_name VARCHAR, other_ids
    VARCHAR, own_pd DOUBLE, own_rating VARCHAR, own_stage VARCHAR, guarantor_id VARCHAR, parent_id
    VARCHAR, seniority VARCHAR, collateral_type VARCHAR, effective_interest_rate DOUBLE,
    amortized_cost DOUBLE, accrued_interest DOUBLE, collateral_value DOUBLE, initial_ecl DOUBLE,
    forborne VARCHAR, watch VARCHAR, poci VARCHAR);
CREATE TABLE rejected_rows(table_name VARCHAR, file VARCHAR, line BIGINT, reason VARCHAR, "content"
    VARCHAR, issuer_id VARCHAR, date DATE, "close" DOUBLE);
CREATE TABLE repayment_schedules(position_id VARCHAR, date DATE, amount DOUBLE, file VARCHAR, line
    BIGINT, as_of_date DATE);
CREATE TABLE runs(run_id VARCHAR, started_by VARCHAR, code_version VARCHAR, data_folder VARCHAR,
    settings VARCHAR, run_number INTEGER, published_at TIMESTAMP);
CREATE TABLE screened(digest VARCHAR);
CREATE TABLE sector_warnings(date DATE, sector VARCHAR, index_id VARCHAR, index_pd DOUBLE,
    standard_error DOUBLE, alert VARCHAR, var_1pct DOUBLE, median_pd DOUBLE, cap_weighted_pd DOUBLE,
    p90_pd DOUBLE, issuers INTEGER, issuers_with_pd INTEGER, status VARCHAR, var_status VARCHAR,
    kind VARCHAR, index_alert VARCHAR, member_alert VARCHAR, reason VARCHAR, top_issuers VARCHAR,
    expected_default_rate DOUBLE, default_rate_lower DOUBLE, default_rate_upper DOUBLE,
    expected_defaults DOUBLE, liability_weighted_rate DOUBLE, rate_change DOUBLE, usual_rate DOUBLE,
    rate_rank DOUBLE, filtered_var_1pct DOUBLE, expected_shortfall DOUBLE, filtered_status VARCHAR);
CREATE TABLE skipped_rows(file VARCHAR, sheet VARCHAR, line BIGINT, kind VARCHAR, amount DOUBLE,
    "content" VARCHAR);
CREATE TABLE splits(issuer_id VARCHAR, date DATE, ratio DOUBLE, "source" VARCHAR, file VARCHAR, line
    BIGINT);
CREATE TABLE stale_days(table_name VARCHAR, date DATE, changed VARCHAR);
CREATE TABLE stress_pds(date DATE, issuer_id VARCHAR, scenario VARCHAR, pd DOUBLE, status VARCHAR);
CREATE TABLE trading_days(date DATE, day_number INTEGER);
CREATE TABLE validated(run_id VARCHAR, validated_at TIMESTAMP, first_day DATE, last_day DATE, "days"
    INTEGER, outcomes_until DATE, hindsight_days INTEGER, stale_days INTEGER);
CREATE TABLE validation_accounts(population VARCHAR, benchmark VARCHAR, issuer_days BIGINT, issuers
    INTEGER, "defaults" INTEGER, auc DOUBLE, auc_lower DOUBLE, auc_upper DOUBLE, auc_benchmark
    DOUBLE, gain DOUBLE, gain_lower DOUBLE, gain_upper DOUBLE, mean_pd DOUBLE, default_rate DOUBLE);
CREATE TABLE validation_alerts(sector VARCHAR, "level" VARCHAR, "days" INTEGER, days_before_fall
    INTEGER, alert_days INTEGER, false_alarm_share DOUBLE, falls INTEGER, falls_warned INTEGER,
    median_lead_days DOUBLE);
CREATE TABLE validation_buckets(model VARCHAR, horizon_years DOUBLE, pd_from DOUBLE, pd_below
    DOUBLE, issuer_days BIGINT, "defaults" INTEGER, mean_pd DOUBLE, default_rate DOUBLE,
    default_rate_lower DOUBLE, default_rate_upper DOUBLE, p_too_low DOUBLE, p_binomial DOUBLE);
CREATE TABLE validation_curves(model VARCHAR, horizon_years DOUBLE, "sample" VARCHAR, point INTEGER,
    threshold DOUBLE, false_alarm_rate DOUBLE, hit_rate DOUBLE);
CREATE TABLE validation_falls(sector VARCHAR, "level" VARCHAR, date DATE, lead_days INTEGER);
CREATE TABLE validation_filtered_var(kind VARCHAR, subject VARCHAR, "days" INTEGER, exceedances
    INTEGER, p_kupiec DOUBLE, p_independence DOUBLE, p_christoffersen DOUBLE);
CREATE TABLE validation_grades(model VARCHAR, rating VARCHAR, issuer_days BIGINT, "defaults"
    INTEGER, mean_pd DOUBLE, default_rate DOUBLE, default_rate_lower DOUBLE, default_rate_upper
    DOUBLE, p_too_low DOUBLE, p_binomial DOUBLE, verdict VARCHAR, reason VARCHAR);
CREATE TABLE validation_leads(model VARCHAR, horizon_years DOUBLE, issuer_id VARCHAR, default_date
    DATE, first_scored DATE, last_scored DATE, alarm_since DATE, lead_days INTEGER);
CREATE TABLE validation_migration(model VARCHAR, from_rating VARCHAR, to_rating VARCHAR, issuer_days
    BIGINT, "share" DOUBLE);
CREATE TABLE validation_paper(asset_method VARCHAR, "year" INTEGER, "defaults" INTEGER, auc DOUBLE,
    auc_lower DOUBLE, auc_upper DOUBLE, defaults_high_q INTEGER, defaults_ever_high_q INTEGER,
    survivors_high_q DOUBLE);
CREATE TABLE validation_scores(model VARCHAR, horizon_years DOUBLE, "sample" VARCHAR, issuer_days
    BIGINT, issuers INTEGER, "defaults" INTEGER, auc DOUBLE, auc_lower DOUBLE, auc_upper DOUBLE,
    accuracy_ratio DOUBLE, auc_headline DOUBLE, auc_volatility DOUBLE, auc_leverage DOUBLE, gain
    DOUBLE, gain_lower DOUBLE, gain_upper DOUBLE, brier DOUBLE, brier_lower DOUBLE, brier_upper
    DOUBLE, mean_pd DOUBLE, default_rate DOUBLE);
CREATE TABLE validation_sectors(date DATE, sector VARCHAR, expected_default_rate DOUBLE,
    default_rate_lower DOUBLE, default_rate_upper DOUBLE, index_pd DOUBLE, alert VARCHAR,
    member_alert VARCHAR, index_alert VARCHAR, issuers INTEGER, "defaults" INTEGER, default_rate
    DOUBLE, is_wave BOOLEAN, median_days DOUBLE);
CREATE TABLE validation_stability(model VARCHAR, date DATE, base_date DATE, issuers INTEGER,
    base_issuers INTEGER, psi DOUBLE);
CREATE TABLE validation_var(kind VARCHAR, subject VARCHAR, "days" INTEGER, exceedances INTEGER,
    p_kupiec DOUBLE, p_independence DOUBLE, p_christoffersen DOUBLE);
CREATE TABLE validation_verdicts(model VARCHAR, test VARCHAR, verdict VARCHAR, reason VARCHAR);
CREATE TABLE validation_watchlist(months_ahead INTEGER, "defaults" INTEGER, caught INTEGER,
    mean_size DOUBLE, share_listed DOUBLE);
CREATE TABLE validation_waves(signal VARCHAR, "quarters" INTEGER, rank_correlation DOUBLE, coverage
    DOUBLE, waves INTEGER, hits INTEGER, false_alarms INTEGER, median_lead_days DOUBLE);
CREATE TABLE validation_years("year" INTEGER, defaults_fitted INTEGER, issuer_days BIGINT,
    "defaults" INTEGER, auc DOUBLE, auc_volatility DOUBLE, mean_pd DOUBLE, default_rate DOUBLE);
CREATE TABLE value_at_risk(date DATE, issuer_id VARCHAR, var_1pct DOUBLE, tail_index DOUBLE, status
    VARCHAR, filtered_var_1pct DOUBLE, expected_shortfall DOUBLE, filtered_status VARCHAR);
CREATE TABLE warehouse_format("version" INTEGER);
CREATE TABLE watchlist_days(date DATE, issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, pd DOUBLE,
    pd_source VARCHAR, pd_date DATE, pd_change DOUBLE, sector_alert VARCHAR, reason VARCHAR, rating
    VARCHAR, sector_multiple DOUBLE, priority INTEGER);
CREATE TABLE write_offs(position_id VARCHAR, date DATE, amount DOUBLE, file VARCHAR, line BIGINT);
CREATE TABLE zpp(date DATE, issuer_id VARCHAR, pd DOUBLE, pd_3m DOUBLE, pd_6m DOUBLE, standard_error
    DOUBLE, nu DOUBLE, persistence DOUBLE, constant DOUBLE, ar DOUBLE, omega DOUBLE, alpha DOUBLE,
    gamma DOUBLE, beta DOUBLE, next_deviation DOUBLE, observations INTEGER, status VARCHAR,
    firm_value DOUBLE, loss_given_default DOUBLE, paths_below_zero INTEGER, firm_value_status
    VARCHAR);
CREATE TABLE zpp_bands(date DATE, kind VARCHAR, subject VARCHAR, pd DOUBLE, pd_lower DOUBLE,
    pd_median DOUBLE, pd_upper DOUBLE, deviation DOUBLE, replications INTEGER, status VARCHAR);
CREATE TABLE overridden.default_counts("year" INTEGER, rating VARCHAR, obligors INTEGER, "defaults"
    INTEGER, file VARCHAR, line BIGINT);
CREATE TABLE overridden.default_rates(rating VARCHAR, horizon_years DOUBLE, cumulative_pd DOUBLE,
    file VARCHAR, line BIGINT);
CREATE TABLE overridden."defaults"(issuer_id VARCHAR, default_date DATE, file VARCHAR, line BIGINT,
    ended_on DATE);
CREATE TABLE overridden.exchange_rates(pair VARCHAR, date DATE, rate DOUBLE, quote_currency VARCHAR,
    file VARCHAR, line BIGINT);
CREATE TABLE overridden.fundamentals(issuer_id VARCHAR, period_end DATE, available_on DATE,
    period_months INTEGER, total_assets DOUBLE, total_liabilities DOUBLE, current_assets DOUBLE,
    current_liabilities DOUBLE, short_term_debt DOUBLE, long_term_debt DOUBLE, retained_earnings
    DOUBLE, ebit DOUBLE, revenue DOUBLE, net_income DOUBLE, shares_outstanding DOUBLE, file VARCHAR,
    line BIGINT, currency VARCHAR, cash DOUBLE, interest_expense DOUBLE, operating_cash_flow
    DOUBLE);
CREATE TABLE overridden.identifiers(identifier VARCHAR, issuer_id VARCHAR, valid_from DATE, valid_to
    DATE, file VARCHAR, line BIGINT);
CREATE TABLE overridden.indices(index_id VARCHAR, date DATE, "close" DOUBLE, sector VARCHAR, file
    VARCHAR, line BIGINT, exchange VARCHAR);
CREATE TABLE overridden.issuers(issuer_id VARCHAR, "name" VARCHAR, sector VARCHAR, file VARCHAR,
    line BIGINT, exchange VARCHAR, price_currency VARCHAR, shares_per_receipt DOUBLE, share_class_of
    VARCHAR, parent_id VARCHAR);
CREATE TABLE overridden."macro"(series_id VARCHAR, date DATE, "value" DOUBLE, available_on DATE,
    file VARCHAR, line BIGINT);
CREATE TABLE overridden.overlays(book VARCHAR, sector VARCHAR, rating VARCHAR, stage INTEGER, amount
    DOUBLE, factor DOUBLE, justification VARCHAR, approved_by VARCHAR, approved_on DATE, expires_on
    DATE, file VARCHAR, line BIGINT);
CREATE TABLE overridden.overrides(position_id VARCHAR, issuer_id VARCHAR, pd DOUBLE, stage INTEGER,
    loss_given_default DOUBLE, ecl DOUBLE, justification VARCHAR, approved_by VARCHAR, approved_on
    DATE, expires_on DATE, file VARCHAR, line BIGINT);
CREATE TABLE overridden.portfolio(issuer_id VARCHAR, face_value DOUBLE, coupon DOUBLE, maturity_date
    DATE, file VARCHAR, line BIGINT, position_id VARCHAR, originated_on DATE, loss_given_default
    DOUBLE, book VARCHAR, currency VARCHAR, undrawn_amount DOUBLE, repayment VARCHAR, origination_pd
    DOUBLE, days_past_due INTEGER, as_of_date DATE, issuer_name VARCHAR, other_ids VARCHAR, own_pd
    DOUBLE, own_rating VARCHAR, own_stage VARCHAR, guarantor_id VARCHAR, parent_id VARCHAR,
    seniority VARCHAR, collateral_type VARCHAR, effective_interest_rate DOUBLE, amortized_cost
    DOUBLE, accrued_interest DOUBLE, collateral_value DOUBLE, initial_ecl DOUBLE, forborne VARCHAR,
    watch VARCHAR, poci VARCHAR);
CREATE TABLE overridden.prices(issuer_id VARCHAR, date DATE, "close" DOUBLE, market_cap DOUBLE, file
    VARCHAR, line BIGINT, currency VARCHAR, adjusted_close DOUBLE, adjustment_factor DOUBLE,
    split_ratio DOUBLE, dividend DOUBLE, previous_close DOUBLE);
CREATE TABLE overridden.repayment_schedules(position_id VARCHAR, date DATE, amount DOUBLE, file
    VARCHAR, line BIGINT, as_of_date DATE);
CREATE TABLE overridden.splits(issuer_id VARCHAR, date DATE, ratio DOUBLE, "source" VARCHAR, file
    VARCHAR, line BIGINT);
CREATE TABLE overridden.write_offs(position_id VARCHAR, date DATE, amount DOUBLE, file VARCHAR, line
    BIGINT);
