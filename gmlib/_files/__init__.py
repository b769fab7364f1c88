"""From a file, as people save it, to data. docs/input-files.md lists the rules.

    bytes → a library's parser → columns → the layout made long → the rows chosen → numbers → doubts

Messages name the options of `gmlib correct`; `read` has keywords of the same names.
"""

from gmlib._files.data import Data
from gmlib._files.options import read

read_incomes = read  # the name in readers' saved copies of notebook 13

__all__ = ["Data", "read", "read_incomes"]
