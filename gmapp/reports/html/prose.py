"""A cell of Markdown as HTML, with its formulas still in TeX. Every edition starts from this."""

import base64
import mimetypes
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from nbconvert.filters import markdown2html_mistune

from gmapp.bundled import NOTEBOOKS
from gmapp.reports.html.maths import DOLLAR
from gmapp.reports.run.catalog import Chapter
from gmapp.reports.run.outputs import placeholder

_ATTACHED = "gmlib-attachment/"  # or nbconvert would look for the attachments itself


def _data_uri(path: Path) -> str:
    mime = mimetypes.guess_type(path)[0] or "text/plain"
    return f"data:{mime};base64,{base64.b64encode(path.read_bytes()).decode()}"


@cache
def of_the_book(source: str) -> str:
    """Convert a chapter's cell. Links to notebooks are marked, for each edition to point."""
    soup = _parsed(source)
    for link in soup.select("a[href]"):
        address = str(link["href"])
        if target := re.fullmatch(r"(\w+)\.ipynb(#.*)?", address):
            link.attrs = {"data-chapter": target[1] + (target[2] or ""), "href": ""}
        elif address.endswith(".bib"):
            link.attrs = {"download": address, "href": _data_uri(NOTEBOOKS / address)}
    return str(soup)


def closed(markup: str) -> str:
    """Return a user's HTML with the closing tags that a browser would supply."""
    whole = BeautifulSoup(f"<body>{markup}</body>", "lxml")
    return whole.body.decode_contents() if whole.body else ""


def _parsed(source: str, *, is_own: bool = False) -> BeautifulSoup:
    # Markdown would drop the backslash of \$, and the sign would then open a formula.
    source = re.sub(r"(?<!\\)\\{1,2}\$(?!\$)", DOLLAR, source) if "\\$" in source else source
    markup = markdown2html_mistune(source)
    soup = BeautifulSoup(closed(markup) if is_own else markup, "html.parser")
    for anchor in soup.select("a.anchor-link"):
        anchor.decompose()
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    return soup


def _embed(image: Any, folder: Path, attachments: Mapping[str, Any]) -> None:
    """Put a picture's data in place of its address, so that the page needs no other file."""
    address = unquote(str(image["src"]))
    names = (name.removeprefix(_ATTACHED) for name in (address, str(image["src"])))
    if bundle := next(filter(None, map(attachments.get, names)), None):
        mime, data = next(iter(bundle.items()))
        if data.lstrip().startswith("<"):  # an SVG, as text
            data = base64.b64encode(data.encode()).decode()
        image["src"] = f"data:{mime};base64,{''.join(data.split())}"
    elif urlsplit(address).scheme not in ("data", "http", "https"):
        is_picture = str(mimetypes.guess_type(address)[0]).startswith("image/")
        if is_picture and (folder / address).is_file():
            image["src"] = _data_uri(folder / address)
        else:
            gap = placeholder(f"The picture {address} was not found.")
            image.replace_with(BeautifulSoup(gap, "html.parser"))


def as_html(source: str, chapter: Chapter, attachments: Mapping[str, Any] = {}) -> str:
    """Convert a cell. A user's notebook stands alone, so its links to files become plain text."""
    if not chapter.is_own:
        return of_the_book(source)
    soup = _parsed(source.replace("attachment:", _ATTACHED), is_own=True)
    for link in soup.select("a[href]"):
        address = str(link["href"])
        if not address.startswith("#") and not re.match(r"[a-zA-Z][\w+.-]+:", address):
            link.unwrap()
    for image in soup.select("img[src]"):
        _embed(image, chapter.folder, attachments)
    return str(soup).replace(_ATTACHED, "attachment:")
