"""What calamine does not tell about a workbook's sheets, from a quick scan of the file."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

_FILLED = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Z]+)(\d+)[^<>]*+(?<!/)>\s*<(?!/)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\bhidden=["'](?:1|true)[^<>]*+(?<!/)>""")
# A number's format that has letters of a date's outside quotes, such as #,##0.00 USD.
_FALSE_DATE = re.compile(rb'(?i)formatCode="(?![^"]*s\.0)(?=[^"]*[dmyhs])[^"]*(?:#|0\.0|0 )[^"]*"')


@dataclass
class Scan:
    """One sheet."""

    filled: int = 0
    height: int = 1  # up to the farthest filled cells
    width: int = 1
    hidden: int = 0  # rows
    merged: list[Any] = field(default_factory=list)  # two corners each, as (row, column) from 0

    def add(self, row: int, column: int, count: int) -> None:
        """Take in filled cells that end at this row and column, counted from 1."""
        self.filled += count
        self.height = max(self.height, row)
        self.width = max(self.width, column)


def _scan_xlsx(archive: zipfile.ZipFile, sheet: str) -> Scan:
    def elements(path: str) -> list[dict[str, str]]:
        found = ElementTree.fromstring(archive.read(path)).iter()
        return [{k.rpartition("}")[2]: v for k, v in part.items()} for part in found]

    sheets = elements("xl/workbook.xml")
    links = elements("xl/_rels/workbook.xml.rels")
    link = next(e["id"] for e in sheets if e.get("name") == sheet and "id" in e)
    target = next(e["Target"] for e in links if e.get("Id") == link)
    scan = Scan()
    rest = b""
    with archive.open("xl/" + target.removeprefix("/").removeprefix("xl/")) as stream:
        while chunk := stream.read(2**22):
            whole, _, rest = (rest + chunk).rpartition(b"row>")
            scan.hidden += len(_HIDDEN.findall(whole)) if b"hidden" in whole else 0
            cells = _FILLED.findall(whole)
            scan.filled += len(cells)
            for letters, row in dict(cells).items():  # the last filled cell of each column
                column = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
                scan.add(int(row), column, 0)
    return scan


def _scan_ods(archive: zipfile.ZipFile, sheet: str) -> Scan:
    scan = Scan()
    inside = False
    hidden = False
    row = rows = column = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal inside, hidden, row, rows, column
        if tag == "table:table":
            inside = attributes.get("table:name") == sheet
        elif inside and tag == "table:table-row":
            row = row + rows
            rows = int(attributes.get("table:number-rows-repeated", 1))
            column = 0
            hidden = attributes.get("table:visibility", "visible") != "visible"
        elif inside and tag.endswith("table-cell"):
            columns = int(attributes.get("table:number-columns-repeated", 1))
            if span := int(attributes.get("table:number-rows-spanned", 1)) - 1:
                scan.merged.append(((row, column), (row + span, column)))
            column += columns
            if "office:value-type" in attributes:
                scan.add(row + rows, column, rows * columns)
                if hidden:
                    scan.hidden += rows
                    hidden = False  # count the row once

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(archive.open("content.xml"))
    return scan


def ods_sheets(data: bytes) -> list[str]:
    """Return the sheets of an .ods, which calamine loads all at once. Any other file has none."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    content = archive.read("content.xml") if archive and "mimetype" in archive.namelist() else b""
    tags = re.findall(rb'<table:table\s[^>]*?table:name=("[^"]*")', content)
    return [ElementTree.fromstring(b"<a b=%b/>" % name).attrib["b"] for name in tags]


def scan_sheet(data: bytes, sheet: str, position: int) -> Scan:
    """Scan a sheet, given its name and its place in the workbook."""
    if not data.startswith(b"PK"):  # .xls is small by design. Its ROW records flag hidden rows
        records = b"".join(data.split(b"\x09\x08\x10\x00\x00\x06\x10\x00")[position + 1 :][:1])
        flags = re.findall(rb"(?s)\x08\x02\x10\x00.{12}(.)", records)
        return Scan(hidden=sum(bool(flag[0] & 0x20) for flag in flags))
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "mimetype" in archive.namelist():
        return _scan_ods(archive, sheet)
    return _scan_xlsx(archive, sheet) if "xl/workbook.xml" in archive.namelist() else Scan()


def without_false_dates(data: bytes) -> bytes:
    """Return an .xlsx without the formats of amounts that calamine would take for dates."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if not archive or "xl/styles.xml" not in archive.namelist():
        return data
    styles, changes = _FALSE_DATE.subn(b'formatCode="0"', archive.read("xl/styles.xml"))
    if not changes:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            mended.writestr(name, styles if name == "xl/styles.xml" else archive.read(name))
    return copy.getvalue()
