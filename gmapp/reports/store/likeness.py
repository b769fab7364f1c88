"""Whether two machines have made the same page, so that a rerun need not touch a committed one."""

import base64
import io
import re
from itertools import starmap

import numpy as np
from PIL import Image

_VERSIONS = re.compile(rb"<dt>Versions</dt>\s*<dd>.*?</dd>")
_PICTURE = re.compile(rb"data:image/png;base64,([\w+/=]+)")
_FAINT = 32  # of 255: what a line that moves by an eighth of a pixel does to its edge


def _look_alike(first: bytes, second: bytes) -> bool:
    if first == second:
        return True
    files = (io.BytesIO(base64.b64decode(data)) for data in (first, second))
    one, other = (np.array(Image.open(file).convert("RGB"), int) for file in files)
    return one.shape == other.shape and bool(np.abs(one - other).max() <= _FAINT)


def are_alike(first: bytes, second: bytes) -> bool:
    """Say whether two pages differ at most in the libraries' versions, and in unseen rounding."""
    one, other = (_PICTURE.split(_VERSIONS.sub(b"", page)) for page in (first, second))
    if one[::2] != other[::2]:
        return False
    return all(starmap(_look_alike, zip(one[1::2], other[1::2], strict=True)))
