SELECT losses.*, calibration, settings, file_digests
FROM closed_loss_versions AS losses JOIN {latest_closes} USING (period_end, version)
