SELECT run_id, table_name, file, sha256
FROM runs JOIN input_file_history ON run_number BETWEEN first_run AND coalesce(last_run, 2147483647)
