"""Commands that work on an input folder: checking it, importing files and fetching feeds."""
