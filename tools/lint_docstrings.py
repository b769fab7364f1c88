"""Hold every public callable to numpydoc's layout, with its parameters and an example."""

import inspect
import sys
from collections.abc import Iterator
from typing import Any

from numpydoc.docscrape import FunctionDoc

import gmlib as gm


def public() -> Iterator[tuple[str, Any]]:
    """Give each public function, class, method and index, with its name."""
    for module in (gm, gm.paper, gm.plot, gm.book):
        for name in module.__all__:
            if callable(thing := getattr(module, name)):
                yield f"{module.__name__}.{name}", thing
            if inspect.isclass(thing):
                methods = inspect.getmembers(thing, inspect.isfunction)
                yield from ((f"{name}.{key}", method) for key, method in methods if key[0] != "_")


def faults(thing: Any) -> Iterator[str]:
    """Give what a docstring lacks."""
    sections = FunctionDoc(thing)
    if isinstance(thing, gm.Index):  # its class describes the call
        yield from (f"it has no {name}" for name in ("Notes", "Examples") if not sections[name])
        return
    is_category = inspect.isclass(thing) and issubclass(thing, Warning)  # a user makes none
    signature = inspect.Signature() if is_category else inspect.signature(thing)
    taken = [name for name in signature.parameters if name != "self" and name[0] != "_"]
    entries = [entry for entry in sections["Parameters"] if entry.type and entry.desc]
    described = [name.strip("\\* ") for entry in entries for name in entry.name.split(",")]
    if described != taken:
        yield f"it takes {taken}, and describes {described}"
    returns = not inspect.isclass(thing) and signature.return_annotation is not None
    if returns and not sections["Returns"]:
        yield "it has no Returns"
    if len(sections["Summary"]) != 1:
        yield "it has no summary of one line"
    if ">>>" not in "".join(sections["Examples"]):
        yield "it has no example"


if __name__ == "__main__":
    found = [f"{name}: {fault}" for name, thing in public() for fault in faults(thing)]
    sys.exit("\n".join(found) or 0)
