"""What older pickles call `Method`: one class for all the methods, with a name to tell which."""

from typing import Any

from gmlib._methods import METHODS


class PickledMethod:
    """Becomes the method that it names, as it is unpickled."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__class__ = METHODS[state.pop("name")]  # type: ignore[assignment]
        for name, value in state.items():
            object.__setattr__(self, name, value)


Method = PickledMethod
