"""The work on an input folder: checking it, importing files and fetching feeds."""
