"""Notebooks as HTML pages: run by papermill, converted by nbconvert."""
