"""Writing files so that no failure, and no other run, can leave half of one."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from gmlib._words import quoted

_FULL = (errno.ENOSPC, errno.EDQUOT)


def check_writable(folder: Path) -> None:
    """Refuse a folder now, rather than after minutes of work."""
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"The folder {quoted(str(folder))} cannot be written to. Choose another.")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the path in an error such as a full disk, which comes without one."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        advice = "Free some space there" if error.errno in _FULL else "Mend that"
        reason = error.strerror or error
        raise OSError(f"{path} cannot be written: {reason}. {advice}, and run again.") from error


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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, while its links and its index are brought up to date."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
