"""Notebook 10's countries."""
