"""What runs unattended: the jobs, the schedules, the sensors and the delivery of alerts."""
