"""The machinery that every asset runs on. It contains no model.

It covers asset declarations and contexts, the step that publishes, the checks, staleness,
partitions and resources.
"""
