"""Writing files so that no failure, and no other run, can leave half of one."""

import os
import secrets
import stat
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from filelock import FileLock

from gmapp.reports.errors import naming
from gmlib._shared import quoted


def check_writable(folder: Path) -> None:
    """Refuse a folder now, rather than after minutes of work."""
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"The folder {quoted(str(folder))} cannot be written to. Choose another.")


def as_bytes(content: str | bytes) -> bytes:
    """Return what a file will hold."""
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _stage(target: Path, partial: Path, data: bytes) -> None:
    """Write a file's next content beside it, with its mode and its owner."""
    earlier = target.stat() if target.exists() else None
    mode = stat.S_IMODE(earlier.st_mode) if earlier else 0o666
    # Created with the mode, so that a private page is never readable by others.
    with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        stream.write(data)
    if earlier:
        with suppress(OSError, AttributeError):  # not allowed, or on Windows
            os.chown(partial, earlier.st_uid, earlier.st_gid)
        partial.chmod(mode)


def write_all(files: Mapping[Path, str | bytes]) -> None:
    """Replace some files, or none if one of them cannot be written. A link stays a link."""
    staged = {}
    try:
        for path, content in files.items():
            data = as_bytes(content)
            target = Path(os.path.realpath(path))
            with naming(path):
                if path.exists() and not path.is_file():  # a pipe or a device is not replaced
                    path.write_bytes(data)
                elif not target.exists() or target.read_bytes() != data:
                    target.parent.mkdir(exist_ok=True)
                    staged[target] = target.with_name(f".gmlib-{secrets.token_hex(8)}.partial")
                    _stage(target, staged[target], data)
        for target, partial in staged.items():
            partial.replace(target)
    finally:
        for partial in staged.values():
            partial.unlink(missing_ok=True)


def write(path: Path, content: str | bytes) -> None:
    """Replace a file in one step."""
    write_all({path: content})


def locked(folder: Path) -> AbstractContextManager[object]:
    """Keep other runs out of a folder, while its links and its index are brought up to date."""
    return FileLock(folder / ".gmlib.lock")
