"""Bias corrections and their uncertainty."""
