"""What older pickles call `Method`: one class for all the methods, with a name to tell which."""

from typing import Any

from gmlib._methods import METHODS, Jackknife


class PickledMethod(Jackknife):
    """Becomes the method that it names, as it is unpickled. Any method will do as its base."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind = METHODS[state.pop("name")]
        for name, value in state.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "__class__", kind)


Method = PickledMethod
