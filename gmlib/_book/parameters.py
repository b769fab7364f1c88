"""The values that papermill passes to a notebook."""

from typing import Any

from gmlib._bundled import NOTEBOOKS
from gmlib._parameters import defaults_of, parse


def read_parameters(variables: dict[str, Any], chapter: str) -> None:
    """Give a chapter's parameters the types of their defaults.

    papermill passes `-p weights 0.5,0.5` as text. This makes it the list that is meant.
    """
    [notebook] = NOTEBOOKS.glob(f"{chapter}_*.ipynb")
    for name, default in defaults_of(notebook).items():
        variables[name] = parse(name, variables.get(name, default), default)
