"""Results, LaTeX tables and handouts, as files."""
