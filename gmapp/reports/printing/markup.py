"""Prose and outputs for print, as both the book and the slides need them."""

import base64
import mimetypes
import re
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup, Comment

from gmapp.book.parameters import tagged
from gmapp.reports.html import maths
from gmapp.reports.printing import tables
from gmapp.reports.printing.typst import Document, breakable, call, string
from gmapp.reports.run.outputs import Picture, Words, placeholder, shown_by

# Any other attribute of a user's HTML could be read as an instruction to Typst.
_KEPT = {
    "class",
    "id",
    "href",
    "src",
    "alt",
    "style",
    "start",
    "colspan",
    "rowspan",
    "data-chapter",
}
_SIZED_PAIR = re.compile(
    r"""\\[bB]igg?l? (?P<open> [(\[] | \\\{ | \\langle )
    (?P<inside> (?: (?! \\[bB]igg?[lr]?\W | & | \\\\ ) . )* )
    \\[bB]igg?r? (?P<close> [)\]] | \\\} | \\rangle )""",
    re.VERBOSE | re.DOTALL,
)
_HEAVIEST_VECTOR = 600_000  # in base 64; a figure of very many dots goes in as pixels


def parsed(markup: str) -> Any:
    """Return HTML without what has no place on paper."""
    soup = BeautifulSoup(markup, "html.parser")
    live = soup.select("script:not([type^='math']), svg, iframe, video, audio, canvas, object")
    has_colours = any(re.search(r"#T_[^}]*color", style.text) for style in soup.select("style"))
    for element in [*live, *soup.select("script, style, .screen-only")]:
        element.extract()
    if live and not soup.select(".missing"):
        gap = "Something that needs a browser, such as an interactive chart, is not in the PDF."
        soup.append(BeautifulSoup(placeholder(gap), "html.parser"))
    if has_colours:  # from pandas's Styler
        soup.append(
            BeautifulSoup(placeholder("A table's colours are not in the PDF."), "html.parser")
        )
    for comment in soup.find_all(string=lambda text: isinstance(text, Comment)):
        comment.extract()
    for element in soup.find_all(True):
        element.attrs = {name: value for name, value in element.attrs.items() if name in _KEPT}
    return soup


def printed_outputs(cell: Any) -> list[Words | Picture]:
    """Return what a cell shows, less the word of a CSV file and the ticks of hidden code."""

    def is_printed(about: dict[str, Any]) -> bool:
        has_passed = about.get("check", {}).get("outcome") == "passed"
        return "csv" not in about and not (has_passed and tagged(cell, "folded"))

    outputs = [one for one in cell.get("outputs", []) if is_printed(one.get("metadata", {}))]
    return shown_by({"outputs": outputs})


def become(element: Any, function: str, *before: Any, inline: bool = False) -> None:
    """Make an element a call of the template, whose last argument is the element's content.

    The contents of the elements `before` are the arguments before it.
    """
    soup = BeautifulSoup(call(function, *[""] * (len(before) + 1), inline=inline), "html.parser")
    for body, source in zip(soup.select(".body"), [*before, element], strict=True):
        body.extend(list(source.contents) if source else [])
    element.replace_with(soup)


def replace(element: Any, *functions: str, inline: bool = False) -> None:
    """Put calls of the template in an element's place."""
    calls = "".join(call(function, inline=inline) for function in functions)
    element.replace_with(BeautifulSoup(calls, "html.parser"))


def settle(soup: Any, document: Document) -> str:
    """Return HTML for pandoc, in which only our calls and links to the web are still special."""
    for image in soup.select("img"):
        found = re.fullmatch(r"data:(image/[\w+]+);base64,(.*)", image.get("src", ""), re.DOTALL)
        suffix = mimetypes.guess_extension(found[1]) if found else None
        if found and suffix in (".png", ".jpg", ".gif", ".svg", ".webp"):
            replace(
                image, f"box(image({document.add_file(unquote(found[2]), suffix)}))", inline=True
            )
        else:
            name = image.get("alt") or image.get("src", "")[:100]
            gap = f"The picture {name}, from the web or of an unusual kind, is not in the PDF."
            image.replace_with(BeautifulSoup(placeholder(gap), "html.parser"))
    document.notes += [gap.text.strip("[]") for gap in soup.select(".missing")]
    for link in soup.select("a"):
        if not link.get("href", "").startswith(("http:", "https:", "mailto:")):
            link.unwrap()
    for code in soup.select("pre"):
        replace(code, f"listing({breakable(code.get_text().strip(chr(10)))}, none)")
    for element in soup.find_all(True):
        if not element.has_attr("data-call") and element.get("class") != ["body"]:
            element.attrs = {
                k: v for k, v in element.attrs.items() if k not in ("id", "class", "style")
            }
    return str(soup)


def _with_growing_brackets(tex: str) -> str:
    """Write each pair of brackets of a given size as a pair that grows. pandoc ignores a size."""
    count = 1
    while count:
        tex, count = _SIZED_PAIR.subn(r"\\left\g<open>\g<inside>\\right\g<close>", tex)
    return tex


def _spaced_as_in_tex(tex: str) -> str:
    """Mend what Typst would space otherwise: absolute values, thousands and negative spaces."""

    def absolute(found: re.Match[str]) -> str:
        brackets = re.sub(r"[^()\[\]]", "", found[1])
        is_pair = not brackets.startswith((")", "]")) and len(brackets) % 2 == 0
        return rf"\left|{found[1]}\right|" if is_pair else found[0]

    if not re.search(r"\\(left|right|[bB]igg?[lr]?)?\||\{array\}", tex):
        tex = re.sub(r"\|([^|&]+)\|", absolute, tex)
    return re.sub(r"(\\!)+", " ", tex).replace("{,}", r"\text{,}")


def with_maths(markup: str) -> str:
    """Mark the formulas of some prose."""

    def setter(tex: str, display: bool, punctuation: str) -> str:
        return (
            maths.for_pandoc(_with_growing_brackets(_spaced_as_in_tex(tex)), display) + punctuation
        )

    return maths.replaced(markup, setter)


def with_drawn_maths(markup: str, document: Document, macros: int) -> str:
    """Set a user's formulas by MathJax, as Jupyter does. pandoc knows only a part of TeX."""

    def setter(tex: str, display: bool, punctuation: str) -> str:
        svg, height, depth = maths.as_picture(tex, display, macros)
        if stand_in := maths.fault_in(svg, tex):
            return settle(BeautifulSoup(stand_in, "html.parser"), document) + punctuation
        if "<use" not in svg and "<text" not in svg:  # it only defines a macro
            return punctuation
        file = document.add_file(base64.b64encode(svg.encode()).decode(), ".svg")
        arguments = f"{file}, {height}, {depth}, {str(display).lower()}, {string(tex)}"
        return call(f"formula({arguments})", inline=True) + punctuation

    return maths.replaced(markup, setter)


def tables_of(soup: Any) -> list[tuple[Any, str, list[str]]]:
    """Return each table of an output, with its title and the calls that set it."""
    found = []
    for table in soup.select("table"):
        fold = table.find_parent("details")
        title = (fold and fold.summary) or table.caption
        words = title.extract().get_text() if title else ""
        found.append((table, words, tables.as_calls(table)))
    return found


def file_of(picture: Picture, document: Document) -> tuple[str, bool]:
    """Return the file of a figure, and whether that lacks the figure's headline."""
    vector = picture.copies.get("bare.pdf", "")
    if picture.caption and vector and len(vector) <= _HEAVIEST_VECTOR:
        return document.add_file(vector, ".pdf"), True
    # A figure that has no caption keeps its own title.
    vector = picture.copies.get("pdf", "")
    if vector and len(vector) <= _HEAVIEST_VECTOR:
        return document.add_file(vector, ".pdf"), False
    return document.add_file(picture.data, picture.suffix), False
