SELECT table_name, date, run_id, started_by, code_version, data_folder, settings, published_at
FROM materialized_days JOIN runs USING (run_id)
