"""A file's rows of cells, before any of them is known to be the header."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, TypeAlias

from gmlib._files.cells import Cell

Row: TypeAlias = tuple[int, list[Cell]]  # the number that an editor shows, and the cells
HEAD = 2000  # rows that the layout is judged from


class Grid(NamedTuple):
    """Rows that can be gone through more than once, so that only the needed columns are kept."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""

    def head(self) -> list[Row]:
        """Return the first rows that are not empty."""
        return list(islice((row for row in self.rows() if not is_blank(row[1])), HEAD))


def is_blank(cells: list[Cell]) -> bool:
    """Say whether a row is empty."""
    return cells.count("") == len(cells)
