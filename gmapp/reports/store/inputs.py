"""What a run's results depend on, so that --resume keeps only runs that would not change."""

import json
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from gmapp.reports.run.planning import Run
from gmapp.reports.store.folder import relative
from gmapp.reports.store.seals import Seal, digest, digest_of_file
from gmlib import __version__


@lru_cache(maxsize=256)
def _checksum_when(path: Path, changed: int, size: int) -> str:
    return digest_of_file(path)


def _checksum(path: Path) -> str:
    """Return a file's checksum. The runs of a sweep share their files, which may be large."""
    if not path.is_file():
        return ""
    status = path.stat()
    return _checksum_when(path, status.st_ctime_ns + status.st_mtime_ns, status.st_size)


def inputs_of(run: Run, read: Iterable[str] = ()) -> Seal:
    """Return the version, and checksums of a run's notebook and of the files that it reads."""
    cells = json.loads(run.chapter.path.read_text(encoding="utf-8-sig"))["cells"]
    text = [["".join(cell["source"]), cell["metadata"].get("tags", [])] for cell in cells]
    paths = sorted(path for path in {*run.files, *map(Path, read)} if path.is_file())
    # The page may be passed around, so for a chapter it holds no path.
    folder = run.chapter.folder
    files = {relative(p, folder) if run.chapter.is_own else "file": _checksum(p) for p in paths}
    return {"version": __version__, "notebook": digest(json.dumps(text)), "files": files}


def are_unchanged(earlier: Seal, run: Run) -> bool:
    """Say whether a run would have the inputs that it had."""
    names = earlier.get("files", {}) if run.chapter.is_own else {}
    return earlier == inputs_of(run, [str(run.chapter.folder / name) for name in names])
