"""Scorecards, and how they are fitted. A scorecard adds up a rising curve of each of its inputs."""
