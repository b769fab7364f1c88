"""What a run's results depend on, so that --resume keeps only runs that would not change."""

import json
import os
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from gmapp.reports.run.catalog import Chapter
from gmapp.reports.run.planning import Run
from gmapp.reports.store.folder import LIST_OF_RESULTS, relative
from gmapp.reports.store.seals import Seal, digest, digest_of_file
from gmlib import __version__

MOST_FILES = 20_000


@lru_cache(maxsize=256)
def _checksum_when(path: Path, changed: int, size: int) -> str:
    return digest_of_file(path)


def _state(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    return path.name, status.st_size, status.st_mtime_ns


def _checksum(path: Path) -> str:
    """Return a file's checksum, or one of a folder's list. A sweep's runs share large files."""
    if path.is_dir():
        return digest(repr(sorted(_state(one) for one in path.glob("*") if one.is_file())))
    status = path.stat()
    return _checksum_when(path, status.st_ctime_ns + status.st_mtime_ns, status.st_size)


def _is_beside_the_point(folder: Path) -> bool:
    """Recognise a folder of results, an environment or a cache."""
    is_marked = any(os.path.exists(folder / mark) for mark in (LIST_OF_RESULTS, "pyvenv.cfg"))
    return is_marked or folder.name.startswith((".", "__pycache__"))


def token_for(path: str | Path, chapter: Chapter) -> str:
    """Return what stands for a file on a page, which may be passed around."""
    return digest(relative(Path(path), chapter.folder))[:12]


def state_of_folder(chapter: Chapter, written: Collection[str]) -> str:
    """Return a checksum of the sizes and dates of the files in and below a notebook's folder.

    A compiled library may read any of them unseen. It leaves out our own output, and the tokens
    of files that the notebook has `written`. With too many files to look at, it is empty.
    """
    states = list[object]()
    for count, (folder, inner, names) in enumerate(os.walk(chapter.folder)):
        inner[:] = sorted(name for name in inner if not _is_beside_the_point(Path(folder, name)))
        if count + len(states) + len(names) > MOST_FILES:
            return ""
        for name in sorted(names):
            path = Path(folder, name)
            is_ours = name.startswith((".", f"{chapter.name}--")) or name.endswith(".html")
            if is_ours or path == chapter.path or not os.path.isfile(path):
                continue
            if not written or token_for(path, chapter) not in written:
                states.append((os.path.relpath(folder, chapter.folder), _state(path)))
    return digest(repr(states))


def _named_in(cells: list[Any], folder: Path) -> list[Path]:
    """Return the paths outside its folder that a notebook's code holds as text."""
    code = "".join(line for cell in cells if cell["cell_type"] == "code" for line in cell["source"])
    texts = re.findall(r"""["']((?:\.\.|~|[A-Za-z]:)?[/\\][^"'\n]*\w)[/\\]?["']""", code)
    return [folder / os.path.expanduser(text) for text in texts]


def inputs_of(run: Run, read: Iterable[str] = (), written: Collection[str] = ()) -> Seal:
    """Return the version, and checksums of a run's notebook and of the files that it reads."""
    chapter = run.chapter
    cells = json.loads(chapter.path.read_text(encoding="utf-8-sig"))["cells"]
    text = [["".join(cell["source"]), cell["metadata"].get("tags", [])] for cell in cells]
    named = _named_in(cells, chapter.folder) if chapter.is_own else []
    files = {}
    for path in sorted(filter(os.path.exists, {*run.files, *map(Path, read), *named})):
        # The page may be passed around, so for a chapter it holds no path.
        name = relative(path, chapter.folder) if chapter.is_own else "file"
        is_outside = name.startswith("..") or os.path.isabs(name)
        is_input = path.is_file() or (is_outside and path.is_dir())
        if is_input and token_for(path, chapter) not in written:
            files[name] = _checksum(path)
    return {"version": __version__, "notebook": digest(json.dumps(text)), "files": files}


def are_unchanged(earlier: Seal, run: Run, written: Collection[str]) -> bool:
    """Say whether a run would have the inputs that it had."""
    names = earlier.get("files", {}) if run.chapter.is_own else {}
    return earlier == inputs_of(run, [str(run.chapter.folder / name) for name in names], written)
