"""The `gmlib` command."""

import gc

from gmapp.cli.commands import app

__all__ = ["app", "main"]


def main() -> None:
    """Run the command in a process that is its own, so that it may change that process."""
    gc.freeze()  # the libraries stay loaded, so no collection need look at them, even at the exit
    gc.set_threshold(50_000)  # and more of them load as a command needs them
    app(prog_name="gmlib")
