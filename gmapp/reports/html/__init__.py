"""Executed notebooks as pages, and the site that joins them."""
