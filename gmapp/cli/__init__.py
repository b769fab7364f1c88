"""The `gmlib` command."""

import gc
import sys

from gmapp.cli.commands import app

__all__ = ["app", "main"]


def main() -> None:
    """Run the command in a process that is its own, so that it may change that process."""
    gc.freeze()  # the libraries stay loaded, so no collection need look at them, even at the exit
    gc.set_threshold(500_000)  # and more of them load as a command needs them
    sys.setswitchinterval(3e-4)  # so a kernel is answered at once while a page's formulas are set
    app(prog_name="gmlib")
