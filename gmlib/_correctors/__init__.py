"""The corrections: those with names, a fitted family, and a user's function."""
