"""The `gmlib` command."""

from gmlib._cli.commands import app

__all__ = ["app"]
