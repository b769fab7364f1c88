"""Write notebooks/references.ipynb from notebooks/references.bib."""

import re
from typing import Any

import nbformat
from bibtexparser.entrypoint import parse_file

from gmapp.bundled import NOTEBOOKS

OPENING = """# References

*The works that the book cites.*

The file [references.bib](references.bib) has them for BibTeX."""


LINKS = {
    "doi": ("doi:", "https://doi.org/"),
    "eprint": ("arXiv:", "https://arxiv.org/abs/"),
    "url": ("", ""),
}


def _authors(field: str) -> str:
    first, *others = field.split(" and ")
    names = [first, *(" ".join(name.split(", ")[::-1]) for name in others)]
    return f"{', '.join(names[:-1])} and {names[-1]}" if others else first


def _source(fields: dict[str, str]) -> str:
    """Return where a work appeared, with its links."""
    parts = []
    if within := fields.get("journal") or fields.get("booktitle"):
        parts.append(f"*{within}*")
    if volume := fields.get("volume"):
        parts.append(f"{volume}({fields['number']})" if "number" in fields else volume)
    if "pages" in fields:
        parts.append(re.sub("-+", "–", fields["pages"]))
    if "edition" in fields:
        parts.append(f"Edition {fields['edition']}")
    if publisher := fields.get("publisher") or fields.get("institution"):
        parts.append(publisher)
    for name, (prefix, site) in LINKS.items():
        if value := fields.get(name):
            address = site + value.replace("(", "%28").replace(")", "%29")
            parts.append(f"[{prefix}{value}]({address})")
    return ", ".join(parts)


def _with_full_stop(sentence: str) -> str:
    return sentence if sentence.rstrip("*").endswith((".", "?", "!")) else f"{sentence}."


def reference(entry: Any) -> str:
    """Return one entry as a paragraph that chapters can link to."""
    fields = {field.key: re.sub(r"[{}\\]", "", field.value) for field in entry.fields}
    opening = _authors(fields["author"])
    if "year" in fields:
        letter = entry.key[-1] if entry.key[-1].isalpha() else ""  # as in 2025a
        opening += f" ({fields['year']}{letter})"
    is_part = {"journal", "booktitle", "eprint"} & set(fields)
    title = fields["title"] if is_part else f"*{fields['title']}*"
    sentences = filter(None, [opening, title, _source(fields)])
    return f'<span id="{entry.key}"></span>{" ".join(map(_with_full_stop, sentences))}'


def as_markdown() -> str:
    """Return the whole list, in the order of its keys."""
    entries = parse_file(str(NOTEBOOKS / "references.bib")).entries
    return "\n\n".join([OPENING, *map(reference, sorted(entries, key=lambda entry: entry.key))])


if __name__ == "__main__":
    path = NOTEBOOKS / "references.ipynb"
    notebook = nbformat.read(NOTEBOOKS / "glossary.ipynb", 4)  # type: ignore[no-untyped-call]
    notebook.cells = [nbformat.v4.new_markdown_cell(as_markdown(), id="references")]  # type: ignore[no-untyped-call]
    nbformat.write(notebook, path)  # type: ignore[no-untyped-call]
