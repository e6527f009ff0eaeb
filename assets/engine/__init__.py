"""What every asset runs on: its declaration and context, the step that publishes, the checks,
staleness, partitions and resources. It holds no model."""
