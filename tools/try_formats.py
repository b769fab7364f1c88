"""Read one file of each format with the gmlib that is installed, whose libraries may be newer.

`write FOLDER` needs the test tools. `read FOLDER` needs only gmlib.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

import gmlib as gm

PAY = pd.DataFrame({"pay": [1.5, 2, 3, 4, 10]})
FORMATS = ["csv", "csv.gz", "xlsx", "xls", "ods", "dta", "sav", "xpt", "parquet"]


def write(folder: Path) -> None:
    """Save the same incomes in every format."""
    import pyreadstat
    import xlwt

    folder.mkdir()
    for suffix in ("csv", "csv.gz"):
        PAY.to_csv(folder / f"pay.{suffix}", index=False)
    for suffix in ("xlsx", "ods"):
        PAY.to_excel(folder / f"pay.{suffix}", index=False)
    PAY.to_stata(folder / "pay.dta", write_index=False)
    PAY.to_parquet(folder / "pay.parquet")
    pyreadstat.write_sav(PAY, folder / "pay.sav")
    pyreadstat.write_xport(PAY, folder / "pay.xpt")
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("pay")
    for row, cell in enumerate(["pay", *PAY.pay]):
        sheet.write(row, 0, cell)
    workbook.save(folder / "pay.xls")


def read(folder: Path) -> None:
    """Stop at a file that is misread, or at a call of ours that a library has deprecated."""
    for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
        warnings.filterwarnings("error", category=category, module="gmlib|gmapp")
    for suffix in FORMATS:
        values = list(gm.read(folder / f"pay.{suffix}").values)
        if values != list(PAY.pay):
            sys.exit(f"pay.{suffix} was read as {values}.")


if __name__ == "__main__":
    _, action, folder = sys.argv
    {"write": write, "read": read}[action](Path(folder))
