"""Populations, their moments, and the quadrature that averages over their tilts."""
