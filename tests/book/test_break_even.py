"""Chapter 12's recorded break-evens, against values that were worked out by other means."""

import pandas as pd
from common import ROOT

from gmlib import book


def test_the_break_evens_are_the_reference_values():
    keys = ["population", "index", "correction"]
    expected = pd.read_csv(ROOT / "tests/data/second_order.csv", index_col=keys)
    table = book.results(ROOT / "notebooks/12_does_it_help.ipynb")["tables"]["break_even"]
    found = pd.DataFrame(table).set_index(keys).loc[expected.index]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4, atol=1e-6)
