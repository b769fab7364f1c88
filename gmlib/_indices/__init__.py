"""The formulas of the indices, one file for each family. Start at functional.py."""
