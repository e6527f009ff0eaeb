-- The first day's ECL is moved to the second day's one cause at a time: amount, terms, time, PD, stage and
-- currency. Overlays and overrides of the ECL are excluded until the end, where their change is added to
-- `terms`.
WITH paired AS (
    SELECT
        position_id, issuer_id, coalesce(now.book, before.book) AS book,
        before.stage AS previous_stage, now.stage,
        coalesce(before.ecl, 0) AS previous_ecl, coalesce(now.ecl, 0) AS ecl,
        coalesce(before.adjustment, 0) AS previous_adjustment, coalesce(now.adjustment, 0) AS adjustment,
        now.rules = 'full' AS has_full_rules, now.is_poci, [{later_pds}] AS later_pds,
        CASE
            WHEN before.date IS NULL OR before.exposure = 0 THEN 'new'
            WHEN now.date IS NULL OR now.exposure = 0 THEN 'repaid'
            WHEN before.ecl IS NULL OR now.ecl IS NULL THEN 'coverage'
            ELSE 'stays'
        END AS fate,
        before.exchange_rate / now.exchange_rate AS at_old_rate,
        now.exposure * at_old_rate / before.exposure AS growth,
        now.exposure * at_old_rate * now.loss_given_default AS loss_in_default,
        before.is_lifetime, [{curve_pds}] AS pds, ln(1 + coalesce(now.effective_interest_rate, now.coupon)) AS discount_rate,
        CASE WHEN now.repayment <> 'bullet' THEN now.face_value * now.exchange_rate / now.exposure ELSE 0 END AS amortizing,
        CASE WHEN now.maturity_date > before.date THEN years_between(before.date, now.maturity_date) ELSE 1 END AS earlier_life,
        now.remaining_years AS life, now.maturity_date <= before.date AS was_overdue,
        now.maturity_date <= now.date AS is_overdue,
        (now.loss_given_default, now.coupon, now.maturity_date, now.repayment)
            <> (before.loss_given_default, before.coupon, before.maturity_date, before.repayment) AS has_other_terms,
        CASE WHEN before.is_lifetime THEN now.ecl_lifetime ELSE now.ecl_12m END * at_old_rate AS in_old_stage
    FROM (FROM expected_losses WHERE date = since::DATE) AS before
    FULL JOIN (FROM expected_losses WHERE date = until::DATE) AS now USING (position_id, issuer_id)
),

-- The loss with the new terms and the old PDs, on each of the two days, by the formula in
-- compute/credit_losses/measurement.py. It assumes that principal is repaid evenly. The step 'check' measures
-- the error of that assumption, so that the other steps can correct for it.
stretches AS (
    SELECT
        position_id, step, discount_rate,
        CASE WHEN step = 'terms' THEN earlier_life ELSE life END AS years,
        CASE WHEN CASE WHEN step = 'terms' THEN was_overdue ELSE is_overdue END THEN 0 ELSE amortizing END / years AS repaid_yearly,
        coalesce(knots[i - 1], 0) AS start,
        CASE WHEN step = 'check' THEN later_pds ELSE pds END AS curve,
        -ln(1 - least(coalesce(curve[i - 1], 0), 1 - 1e-15)) AS hazard_before,
        greatest(-ln(1 - least(curve[i], 1 - 1e-15)) - hazard_before, 0) / (knots[i] - start) AS hazard,
        least(CASE WHEN is_lifetime THEN years ELSE least(years, 1) END, CASE WHEN i < len(knots) THEN knots[i] ELSE years END) - start AS span,
        (hazard + discount_rate) * span AS x
    FROM paired, (VALUES ('terms'), ('time'), ('check')) AS steps(step),
        (SELECT [{curve_years}] AS knots, unnest(range(1, len(knots) + 1)) AS i)
    WHERE fate = 'stays' AND previous_stage < 3
        AND CASE step WHEN 'terms' THEN has_other_terms WHEN 'check' THEN has_full_rules AND stage < 3 ELSE true END
),

shares AS (
    SELECT position_id, sum(share) FILTER (step = 'terms') AS by_terms, sum(share) FILTER (step = 'time') AS by_time,
        sum(share) FILTER (step = 'check') AS by_check
    FROM (
        SELECT position_id, step, hazard * span * exp(-hazard_before - discount_rate * start) * (
            (1 - repaid_yearly * start) * CASE WHEN abs(x) < 1e-3 THEN 1 - x / 2 + x * x / 6 - x * x * x / 24 ELSE (1 - exp(-x)) / x END
            - repaid_yearly * span * CASE WHEN abs(x) < 1e-3 THEN 0.5 - x / 3 + x * x / 8 ELSE (1 - (1 + x) * exp(-x)) / (x * x) END
        ) AS share
        FROM stretches WHERE span > 0
    )
    GROUP BY position_id
),

steps AS (
    SELECT
        *,
        CASE WHEN loss_in_default * by_check > 0 THEN in_old_stage / by_check ELSE loss_in_default END AS at_stake,
        (previous_ecl - previous_adjustment) * CASE WHEN abs(growth - 1) < 1e-12 THEN 1 ELSE growth END AS resized,
        CASE WHEN NOT has_other_terms THEN resized WHEN is_poci THEN in_old_stage ELSE at_stake * coalesce(by_terms, 1) END AS with_terms,
        -- Ignore differences that are only rounding errors.
        CASE WHEN abs(at_stake * by_time - with_terms) > 1e-9 * with_terms THEN at_stake * by_time ELSE with_terms END AS later,
        (ecl - adjustment) * at_old_rate AS restaged,
        CASE
            WHEN previous_stage = stage AND (stage = 3 OR in_old_stage = restaged OR adjustment <> 0) THEN restaged
            WHEN 3 IN (previous_stage, stage) THEN later
            ELSE in_old_stage
        END AS repriced
    FROM paired LEFT JOIN shares USING (position_id)
)

SELECT
    position_id, issuer_id, book, previous_stage, stage, previous_ecl,
    CASE fate WHEN 'new' THEN ecl WHEN 'stays' THEN greatest(resized - (previous_ecl - previous_adjustment), 0) ELSE 0 END AS "new",
    CASE fate WHEN 'repaid' THEN 0 - previous_ecl WHEN 'stays' THEN least(resized - (previous_ecl - previous_adjustment), 0) ELSE 0 END AS repaid,
    CASE WHEN fate = 'stays' THEN restaged - repriced ELSE 0 END AS stage_transfers,
    CASE WHEN fate = 'stays' THEN repriced - later ELSE 0 END AS pd,
    CASE WHEN fate = 'stays' THEN later - with_terms ELSE 0 END AS "time",
    CASE WHEN fate = 'stays' THEN ecl - adjustment - restaged ELSE 0 END AS currency,
    CASE WHEN fate = 'stays' THEN with_terms - resized + (adjustment - previous_adjustment) ELSE 0 END AS terms,
    CASE WHEN fate = 'coverage' THEN ecl - previous_ecl ELSE 0 END AS coverage,
    ecl
FROM steps
