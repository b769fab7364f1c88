"""The code behind `gmlib.book`."""
