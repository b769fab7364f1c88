"""Notebook 13's analysis of a file, which `gmlib correct` shares."""
