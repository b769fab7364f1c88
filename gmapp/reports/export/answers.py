"""The numbers that a notebook's solutions record, which a student is asked for."""

import math
import re
from itertools import starmap
from typing import Any, NamedTuple

from gmapp.book.results import collected

_DIGITS = 3  # unless an answer says otherwise


class Answer(NamedTuple):
    """A solution describes one in a comment: `# problem_k: (c) the count, to 2 digits`."""

    name: str
    description: str

    @property
    def request(self) -> str:
        """Its description, with the precision that it needs."""
        if re.search(r"to \d+ digits?|within \d+%|a whole number", self.description):
            return self.description
        return f"{self.description or self.name}, to {_DIGITS} digits"

    def is_right(self, given: float, expected: float) -> bool:
        """Say whether a number has that precision. Its last digit may be rounded, or cut off."""
        if percent := re.search(r"within (\d+)%", self.request):
            tolerance = abs(expected) * int(percent[1]) / 100
        elif digits := re.search(r"to (\d+) digit", self.request):
            first = math.floor(math.log10(abs(expected))) if expected else 0
            tolerance = 10.0 ** (first + 1 - int(digits[1]))
        else:
            tolerance = 0.5
        return abs(given - expected) < max(tolerance, 1e-12)


def answers_in(solution: list[Any]) -> list[Answer]:
    """Return the answers that some cells describe, or else all that they record."""
    code = "\n".join(cell.source for cell in solution if cell.cell_type == "code")
    described = dict(re.findall(r"(?m)^# (problem_\w+): (.*)", code))
    if described:
        return list(starmap(Answer, described.items()))
    recorded = collected({"cells": solution})  # a user's notebook may be stored without outputs
    names = [*recorded["results"], *re.findall(r"[(,]\s*(problem_\w+)=", code)]
    names = [name for name in dict.fromkeys(names) if name not in recorded["tables"]]
    asked = [name for name in names if name.startswith("problem_") and name.isidentifier()]
    return [Answer(name, "") for name in asked]
