"""What runs inside a notebook. `gmlib.book` offers the documented part of it."""
