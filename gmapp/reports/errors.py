"""How a run or a write fails, in words for the user."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_FULL = (errno.ENOSPC, errno.EDQUOT)


class RunFailed(Exception):
    """A notebook did not run to its end."""

    def __init__(self, message: str, reason: str = "", *, bad_input: bool = False) -> None:
        super().__init__(f"{message} {reason}".strip())
        self.without_reason = message  # the notebook's own error, which may quote a file's cells
        self.exit_code = 2 if bad_input else 1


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
