"""The formats, each told from its first bytes. Anything else is text."""

import re
from collections.abc import Callable
from functools import partial

from gmapp.files.formats.columnar import open_parquet, open_readstat
from gmapp.files.formats.delimited import open_text
from gmapp.files.formats.encoding import as_utf8
from gmapp.files.formats.source import Source
from gmapp.files.options import Options

WORKBOOK = rb"PK\x03\x04|\xd0\xcf\x11\xe0"
R_DATA = (
    rb"RD[ABX][1-3]\r?\n|X\n\0{3}[\2\3]|B\n[\2\3]\0{3}|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)"
)
FORMATS: dict[bytes, Callable[[bytes, str | None], Source]] = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": partial(open_readstat, "Stata", "read_dta"),
    rb"\$FL[23]": partial(open_readstat, "SPSS", "read_sav"),
    rb"HEADER RECORD\*{7}LIB": partial(open_readstat, "SAS", "read_xport"),
    rb"\0{12}\xc2\xea\x81\x60": partial(open_readstat, "SAS", "read_sas7bdat"),
    rb"PAR1\x15": open_parquet,
}


def open_file(data: bytes, wanted: set[str], options: Options, notes: list[str]) -> Source:
    """Hand a file's bytes to its parser. `wanted` are the columns that options name."""
    if re.match(WORKBOOK, data):
        from gmapp.files.formats.workbooks import open_workbook

        return open_workbook(data, options.sheet, notes)
    if re.match(R_DATA, data):
        raise ValueError(
            "The file was saved by R, as .RData or .rds, which gmlib does not read. Load it in R, "
            'and save the table with write.csv(table, "incomes.csv", row.names = FALSE).'
        )
    if options.sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one. Leave it out.")
    for start, opener in FORMATS.items():
        if re.match(start, data):
            return opener(data, options.encoding)
    data = as_utf8(data, options.encoding, notes)
    return open_text(data, wanted, options, notes)
