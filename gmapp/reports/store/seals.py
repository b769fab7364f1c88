"""The checksum that each page, script, PDF and handout carries, with what it is the output of.

A file with a seal that matches is ours and unedited. No list is kept elsewhere, so output can be
moved, copied or committed.
"""

import hashlib
import json
import mmap
from pathlib import Path
from typing import Any

from gmapp.reports.store.saving import as_bytes

Seal = dict[str, Any]

# How each kind of file opens and closes a comment. The seal is its last line.
_COMMENTS = {".js": (b"\n// gmlib ", b"\n"), ".pdf": (b"\n% gmlib ", b"\n")}
_IN_A_PAGE = (b"\n<!-- gmlib ", b" -->\n")


def digest(content: str | bytes) -> str:
    """Return a checksum."""
    return hashlib.sha256(as_bytes(content)).hexdigest()[:32]


def digest_of_file(path: Path) -> str:
    """Return a file's checksum, or nothing if it cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    except OSError:
        return ""


def _digest_of_cells(notebook: dict[str, Any]) -> str:
    """Jupyter rewrites a notebook's metadata when it saves, which is no edit."""
    parts = ("source", "outputs", "attachments")
    return digest(json.dumps([[cell.get(part) for part in parts] for cell in notebook["cells"]]))


def sealed(content: str | bytes, suffix: str, about: Seal) -> bytes:
    """Return a file's content with its seal."""
    body = as_bytes(content)
    if suffix == ".ipynb":
        notebook = json.loads(body)
        notebook["metadata"]["gmlib_seal"] = about | {"sha256": _digest_of_cells(notebook)}
        return as_bytes(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    opening, closing = _COMMENTS.get(suffix, _IN_A_PAGE)
    line = json.dumps(about | {"sha256": digest(body)})
    line = line.replace("<", r"\u003c").replace(">", r"\u003e")  # a user's text cannot end it
    return body + opening + line.encode() + closing


def _last_line(content: bytes | mmap.mmap, suffix: str) -> tuple[int, Seal]:
    """Return where a seal starts, and the seal, which is empty if it is absent or broken."""
    opening, closing = _COMMENTS.get(suffix, _IN_A_PAGE)
    start = content.rfind(opening)
    if start < 0:
        return len(content), {}
    try:
        return start, dict(json.loads(content[start + len(opening) :].removesuffix(closing)))
    except (ValueError, TypeError):
        return start, {}


def peek(path: Path) -> Seal:
    """Return a page's seal without reading the page, and so without checking it."""
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as page:
            return _last_line(page, path.suffix)[1]
    except (OSError, ValueError):  # unreadable or empty
        return {}


def unsealed(content: bytes, suffix: str) -> tuple[bytes, Seal]:
    """Split a file from its seal. That is empty if there is none, or after an edit."""
    if suffix == ".ipynb":
        try:
            notebook = json.loads(content)
            seal = dict(notebook["metadata"]["gmlib_seal"])
            checksum = _digest_of_cells(notebook)
        except (ValueError, KeyError, TypeError, AttributeError):
            return content, {}
    else:
        end, seal = _last_line(content, suffix)
        content = content[:end]
        checksum = digest(content)
    if seal.get("sha256") != checksum:
        return content, {}
    return content, seal
