"""The reader's options, as the parameters that a notebook has for them."""

import re
from collections.abc import Mapping
from typing import Any

# The user's own text is in quotation marks, and stays as it is.
_OPTION = re.compile(r"""(?<!\w)(?:'.*?'|".*?")(?!\w)|(?<![\w-])--([a-z][-a-z]+)""")


def as_parameters(message: str, defaults: Mapping[str, Any]) -> str:
    """Spell --sheet as -p sheet, and so on for each option that has a parameter."""

    def spelled(found: re.Match[str]) -> str:
        name = (found[1] or "").replace("-", "_")
        if name not in defaults:
            return found[0]
        return f"-p {name} true" if isinstance(defaults[name], bool) else f"-p {name}"

    return _OPTION.sub(spelled, message)
