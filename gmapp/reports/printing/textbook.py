"""Some notebooks as a book. One alone has no title page, contents or index."""

import re
from collections.abc import Sequence
from html import escape
from itertools import count
from typing import Any
from urllib.parse import unquote

from gmapp.book.parameters import tagged
from gmapp.reports.html import maths, prose, terms
from gmapp.reports.printing import code, markup, tables
from gmapp.reports.printing.markup import become, replace
from gmapp.reports.printing.typst import Document, breakable, call, string
from gmapp.reports.run import catalog, solutions
from gmapp.reports.run.notebooks import shown_cells
from gmapp.reports.run.outputs import Picture, Words
from gmapp.reports.run.planning import Run, stated
from gmlib import __version__

_TAG = '<span data-call="tag">'
_ONE_LINE = 110  # characters


def _leads_in(paragraph: Any) -> bool:
    """Recognise a label, such as "Proof.", or words that a displayed formula completes."""
    label = paragraph.select_one("strong, b, [data-call=tag]")
    if label and label.get_text() == paragraph.get_text().strip():
        return True
    following = paragraph.find_next_sibling()
    return bool(following) and following.name == "p" and following.get_text().startswith("$$")


class _Chapter:
    """Turns one notebook's cells into parts of a document, and numbers what is in them."""

    def __init__(self, run: Run, document: Document, *, in_book: bool) -> None:
        self.run = run
        self.in_book = in_book
        self.chapter = run.chapter
        self.document = document
        self.has_title = False
        self._prefix = f"{int(self.chapter.number)}." if self.chapter.number else ""
        self._counters = {kind: count(1) for kind in ("figure", "table", "result")}
        self._macros = maths.new_notebook() if self.chapter.is_own else 0
        self._link_terms = terms.Linker()

    def _next(self, kind: str) -> str:
        return string(f"{self._prefix}{next(self._counters[kind])}")

    def _label(self, anchor: str = "") -> str:
        return string(f"{self.chapter.name}#{unquote(anchor)}")

    def opening(self) -> str:
        """Return the function that starts the chapter, given its title."""
        firsts = {members[0].name: part for part, members in catalog.parts().items()}
        part = "" if self.chapter.is_own else firsts.get(self.chapter.name, "")
        self.has_title = True
        return f"chapter({string(self.chapter.number)}, {string(part)}, {self._label()})"

    def _links(self, soup: Any) -> None:
        for link in soup.select("a[data-chapter], a[href^='#']"):
            name, _, anchor = link.get("data-chapter", link["href"]).partition("#")
            target = string(f"{name or self.chapter.name}#{unquote(anchor)}")
            if "term" in link.get("class", []):
                label = self._label(link["id"]) if link.has_attr("id") else "none"
                function = f"term({string(terms.names()[anchor])}, {label})"
            else:
                function = f"{'cited' if name == 'references' else 'see'}({target})"
            become(link, function, inline=True)

    def _result(self, box: Any) -> None:
        """Set a result in its box, with the heading and the tag that stand just before it."""
        before = box.find_previous_sibling()
        tag = None
        if before and before.name == "p" and str(before.contents[0]).startswith(_TAG):
            tag = before
            before = before.find_previous_sibling()
            tag.extract()
        title = before.extract() if before and before.name == "h3" else None
        anchor = title.get("id", "") if title else "result"
        become(box, f"result({self._next('result')}, {self._label(anchor)})", title, tag)

    def _entries(self, soup: Any) -> None:
        """Mark the entries of the glossary and the bibliography."""
        marks = soup.select("p > span[id]:first-child:empty")
        if marks and not self.chapter.is_own:
            columns = marks[0].parent.wrap(soup.new_tag("div", attrs={"class": "entries"}))
            columns.extend([mark.parent for mark in marks[1:]])
        for mark in marks:
            entry = mark.parent
            name = terms.names().get(mark["id"]) if self.chapter.key == "glossary" else None
            if name and (link := entry.select_one("a[data-chapter]")):
                chapter, _, anchor = link["data-chapter"].partition("#")
                defined = string(f"{chapter}#{unquote(anchor)}")
                entry.insert(0, soup.new_tag("span"))
                replace(entry.contents[0], f"defined-at({string(name)}, {defined})", inline=True)
            label = self._label(mark["id"])
            mark.extract()
            become(entry, f"entry({label})")
        for columns in soup.select("div.entries"):
            become(columns, "entries")

    def _labelled(self, soup: Any) -> None:
        """Set the formula sheet's lines as a label beside a displayed formula."""
        for label in soup.select("p > span[style*=min-width]:first-child"):
            line = label.parent
            label.extract()
            if re.fullmatch(r"\s*\$[^$]+\$\s*", line.get_text()):
                line.string = line.get_text().replace("$", "$$")
            become(line, "labelled", label)

    def prose(self, source: str, attachments: dict[str, Any], leads_in: bool = False) -> str:
        """Convert Markdown. If it `leads_in`, a short last line stays with what follows."""
        # An invitation to move a slider is for the screen.
        if not self.chapter.is_own:
            source = re.sub(r"(?m)^\*\*Try it\.\*\*.*", "", source)
        source = re.sub(r"(?<=\d)'(?=s\b)", "’", source)  # or Typst takes it for a prime
        text = prose.as_html(source, self.chapter, attachments)
        if self.chapter.number:
            text = self._link_terms(text)
        elif self.chapter.key == "glossary":
            text = terms.to_definitions(text)
        soup = markup.parsed(text)
        for cell in soup.select("[colspan], [rowspan]"):
            cell["colspan"], cell["rowspan"] = map(str, tables.spans(cell))
        self._entries(soup)
        self._links(soup)
        for tag in soup.select("small.paper"):
            become(tag, "tag", inline=True)
        self._labelled(soup)
        for box in soup.select("div.result"):
            self._result(box)
        for summary in soup.select("summary"):
            summary.name = "p"
        last = soup.find_all(recursive=False)[-1:] if leads_in else []
        for paragraph in soup.select("p"):
            is_last_line = paragraph in last and len(paragraph.text) <= _ONE_LINE
            if is_last_line or _leads_in(paragraph):
                become(paragraph, "leading-in")
        for box in soup.select("div.exercise, .proof"):
            become(box, "exercise" if "exercise" in box["class"] else "proof")
        for heading in soup.find_all(re.compile(r"^h[1-6]$")):
            if heading.name == "h1" and not self.has_title:
                become(heading, self.opening())
            else:
                level = min(max(int(heading.name[1]), 2), 4)
                become(heading, f"section({level}, {self._label(heading.get('id', ''))})")
        settled = markup.settle(soup, self.document)
        if self._macros and maths.has_engine():
            return markup.with_drawn_maths(settled, self.document, self._macros)
        return markup.with_maths(settled)

    def output(self, shown: Words | Picture) -> str:
        """Convert what a cell shows."""
        if isinstance(shown, Picture):
            file, is_bare = markup.file_of(shown, self.document)
            caption = f"{shown.caption} {shown.still}".strip()
            headline = f"{shown.finding}. " if is_bare else ""
            words = ", ".join(map(string, [headline, caption, shown.alt]))
            return call(f"picture({self._next('figure')}, {file}, {words})")
        if shown.kind == "text":
            return call(f"printout({breakable(shown.content.rstrip())})")
        if shown.kind == "markdown":
            return self.prose(shown.content, {})

        soup = markup.parsed(prose.closed(shown.content) if self.chapter.is_own else shown.content)
        for fold in soup.select("details.table") if self.in_book else []:
            fold.extract()
        for table, title, pieces in markup.tables_of(soup):
            replace(
                table,
                f"numbered-table({self._next('table')}, {string(title)}, {', '.join(pieces)})",
            )
        for line in soup.select("p.check"):
            is_passed = str("inconclusive" not in line["class"]).lower()
            replace(line, f"check({is_passed}, {string(line.get_text())})")
        for warning in soup.select("p.warning"):
            become(warning, "warning")
        return markup.settle(soup, self.document)


def _cells(notebook: Any, run: Run, document: Document, *, in_book: bool) -> list[str]:
    """Return a chapter. The whole book leaves its supplement and folded tables to the notebook."""
    converter = _Chapter(run, document, in_book=in_book)
    cells = shown_cells(notebook, run)
    if in_book:
        cells = [cell for cell in cells if not tagged(cell, "supplement")]
    has_heading = any(map(solutions.is_heading, cells))
    text = list[str]()
    gathered = list[str]()  # a user's solutions, which a reader of paper cannot fold away
    for position, source in enumerate(code.printed(cells, run, set_up=not in_book)):
        cell = cells[position]
        parts = []
        outputs = markup.printed_outputs(cell)
        if cell.cell_type == "markdown":
            leads_in = any(c.cell_type == "code" for c in cells[position + 1 : position + 2])
            parts.append(converter.prose(cell.source, cell.get("attachments", {}), leads_in))
        elif cell.cell_type == "raw":
            parts.append(call(f"printout({breakable(cell.source)})"))
        elif source.strip():
            listing = call(f'listing({breakable(source)}, "python")')
            first = outputs[0] if outputs else None
            has_lines = isinstance(first, Words) and "<table" not in first.content
            parts.append(call("leading-in", listing) if has_lines else listing)
        parts += map(converter.output, outputs)
        if tagged(cell, "solution"):
            (text if has_heading else gathered).append(call("solution", "".join(parts)))
        else:
            text += parts

    if not converter.has_title:
        text.insert(0, call(converter.opening(), escape(run.chapter.title)))
    if run.changed:
        text.insert(1, call(f"changed({string(stated(run.changed))})"))
    if gathered:
        label = string(f"{run.chapter.name}#Solutions")
        text += [call(f"section(2, {label})", "Solutions"), *gathered]
    return text


def document(ended: Sequence[tuple[Run, Any]]) -> Document:
    """Return the book of some runs."""
    book = Document("book")
    is_whole = len(ended) > 1 and not all(run.chapter.is_own for run, _ in ended)
    title = catalog.TITLE if is_whole else ended[0][0].chapter.title
    book.parts.append(call(f"about({string(title)})"))
    if is_whole:
        book.parts.append(call(f"front-matter({string(title)}, {string(__version__)})"))
    for run, notebook in ended:
        parts = _cells(notebook, run, book, in_book=is_whole and not run.chapter.is_own)
        book.parts.append(call("pages", "\n".join(parts)))
    if is_whole:
        book.parts.append(call("index-of-terms()"))
    return book
