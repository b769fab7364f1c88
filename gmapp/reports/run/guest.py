"""An IPython extension that readies a kernel for a user's notebook."""

import json
import os
import sys
from pathlib import Path
from typing import Any


def _log_opened_files(scratch: Path) -> None:
    """List the user's files that Python opens, so that --resume can tell if one has changed."""
    log = (scratch / "opened").open("a", encoding="utf-8", buffering=1)
    libraries = [sys.prefix, sys.base_prefix, *filter(None, sys.path), str(scratch)]
    system = ["/proc", "/sys", "/dev", "/etc", "/usr"]
    elsewhere = tuple(os.path.join(folder, "") for folder in [*libraries, *system])
    home = os.path.join(os.getcwd(), "")
    own_libraries = tuple(
        folder for folder in elsewhere if folder.startswith(home) and folder != home
    )
    seen = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.scandir", "os.listdir") or not isinstance(
            arguments[0], str | os.PathLike
        ):
            return
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if path.endswith(".pyc"):  # an import opens this in place of the module's source
            cached = Path(path)
            path = str(cached.parents[1] / f"{cached.name.partition('.')[0]}.py")
        if event != "open":  # a folder that is searched, as by a glob
            path = os.path.join(path, "")
        entry = (path, event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))
        if path.startswith(home):
            is_theirs = not path.startswith(own_libraries)
        else:
            is_theirs = not path.startswith(elsewhere) and f"{os.sep}." not in path  # no caches
        if is_theirs and entry not in seen:
            seen.add(entry)
            log.write(json.dumps(entry) + "\n")

    sys.addaudithook(hook)


def load_ipython_extension(shell: Any) -> None:
    """Find modules beside the notebook, as Jupyter does, and keep figures as vectors if asked."""
    if os.environ["GMLIB_FIGURE_FORMATS"]:
        from gmapp.book.exporting import copy_inline_figures

        copy_inline_figures(shell)
    _log_opened_files(Path(os.environ["IPYTHONDIR"]))
    sys.dont_write_bytecode = True  # the user's folder is left as it is
    sys.path.insert(0, os.getcwd())
