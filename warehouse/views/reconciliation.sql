-- Reconciles each file's control totals with one day's expected losses. This is a query, not a view.
WITH latest AS (SELECT max(as_of_date) AS day FROM portfolio_extracts WHERE as_of_date <= $day),

measured AS (
    SELECT file, if(count(DISTINCT currency) > 1, 'several', max(currency)) AS currency,
        sum(positions) AS positions, sum(accounted_rows) AS accounted_rows,
        sum(unreadable_rows) AS unreadable_rows, fsum(matured) AS matured, fsum(later) AS later,
        fsum(covered) AS covered, fsum(uncovered) AS uncovered, fsum(exposure) AS exposure,
        fsum(matured + later + covered + uncovered) AS accounted
    FROM ({outcomes}) GROUP BY file
),

read_rows AS (
    SELECT file, as_of_date, face_value, false AS is_replaced FROM portfolio
    UNION ALL SELECT file, as_of_date, face_value, true FROM overridden.portfolio
    UNION ALL SELECT file, as_of_date, face_value, NOT EXISTS (
        FROM positions WHERE positions.file = rejected.file AND positions.line = rejected.line
    ) FROM rejected_positions AS rejected
),

elsewhere AS (
    SELECT file, count(*) FILTER (is_other OR is_replaced) AS other_rows, bool_or(NOT is_other) AS is_in_force,
        coalesce(fsum(face_value) FILTER (is_other), 0) AS other_extracts,
        coalesce(fsum(face_value) FILTER (is_replaced AND NOT is_other), 0) AS replaced
    FROM (SELECT *, as_of_date IS DISTINCT FROM day AS is_other FROM read_rows, latest) GROUP BY file
),

skipped AS (SELECT file, count(*) AS skipped_rows, fsum(amount) AS subtotals FROM skipped_rows GROUP BY file)

SELECT
    file, currency, coalesce(positions, 0) AS positions, amount AS control_total, subtotals,
    amount - coalesce(subtotals, 0) - other_extracts - replaced AS in_file,
    other_extracts, replaced, matured, later, covered, uncovered,
    round(in_file - coalesce(accounted, 0), 2) + 0.0 AS difference,
    exposure, stated_total, row_count, coalesce(skipped_rows, 0) AS skipped_rows, other_rows,
    coalesce(unreadable_rows, 0) AS unreadable_rows,
    row_count - coalesce(skipped_rows, 0) - other_rows - coalesce(accounted_rows, 0) AS missing_rows
FROM elsewhere LEFT JOIN control_totals USING (file) LEFT JOIN measured USING (file) LEFT JOIN skipped USING (file)
WHERE is_in_force ORDER BY file
