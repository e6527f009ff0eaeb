"""Unattended operation: the jobs, schedules and sensors, and the delivery of alerts."""
