"""From a file, as people save it, to incomes. docs/input-files.md lists the rules.

Messages name the options of `gmlib correct`; notebook 13 has parameters of the same names.
"""

from gmlib._files.incomes import Incomes, read_incomes

__all__ = ["Incomes", "read_incomes"]
