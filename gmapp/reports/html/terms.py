"""The glossary's terms, where the chapters use them and where they define them."""

import re
from functools import cache

from gmapp.reports.run import catalog

# Other ways in which the chapters write a term.
_FORMS = {
    "Atkinson index": "Atkinson(?:'s)? index",
    "Consistent estimator": "consistent",
    "Gini coefficient": "Gini",
    "Hoover index": "Hoover(?:'s)? index",
    "Inequality aversion": "(?:inequality )?aversion",
    "Information criterion": "information criteri(?:on|a)",
    "Misspecified model": "misspecified",
    "Posterior probability": "posterior probabilit(?:y|ies)",
    "Semi-parametric estimator": "semi-parametric",
    "Stratum": "strat(?:um|a)",
    "Studentised interval": "studentis(?:ed interval|ing)",
    "Variance-to-mean ratio": "variance-to-mean ratio|VMR",
}
_NO_PLACE_FOR_A_LINK = (
    r"<(a|code|pre|h\d|summary|small|script|mjx-container|table)\b.*?</\1>|<[^>]*>"
)
_NO_PLACE_FOR_A_LINK += r"|\$\$?[^$<]+\$\$?"  # a formula that is not yet set


@cache
def names() -> dict[str, str]:
    """Return each term by its id in the glossary."""
    source = "\n".join(cell["source"] for cell in catalog.cells_of(catalog.find("glossary").path))
    return dict(re.findall(r'<span id="([\w-]+)"></span>\*\*(.*?)\.\*\*', source))


def _pattern(term: str) -> str:
    return rf"(?<![\w-])(?i:{_FORMS.get(term, re.escape(term))})s?(?![\w-])"


@cache
def _any_term() -> re.Pattern[str]:
    longest_first = sorted(enumerate(names().values()), key=lambda entry: -len(entry[1]))
    terms = "|".join(f"(?P<t{k}>{_pattern(term)})" for k, term in longest_first)
    return re.compile(rf"(?s){_NO_PLACE_FOR_A_LINK}|\b(?=\w)(?:{terms})")


def _id_of(found: re.Match[str]) -> str:
    """Return the id of the term that was found, or nothing if this is markup."""
    name = found.lastgroup or ""
    return list(names())[int(name[1:])] if name else ""


class Linker:
    """Links the first use of each term in one chapter, and marks where it is defined in bold."""

    def __init__(self) -> None:
        self._used = set[str]()
        self._defined = set[str]()

    def __call__(self, markup: str) -> str:
        """Return the HTML of the chapter's next cell."""

        def replace(found: re.Match[str]) -> str:
            term = _id_of(found)
            if not term:
                return found[0]
            before = markup[: found.start()]
            is_bold = before.rfind("<strong>") > before.rfind("</strong>")
            about = ""
            if is_bold and term not in self._defined:
                self._defined.add(term)
                about = f' id="term-{term}"'
            elif term in self._used:
                return found[0]
            self._used.add(term)
            return f'<a class="term"{about} data-chapter="glossary#{term}" href="">{found[0]}</a>'

        return _any_term().sub(replace, markup)


@cache
def _defined_in(chapter: str) -> set[str]:
    """Return the terms that a chapter sets in bold, in the cells that every run shows."""
    cells = catalog.cells_of(catalog.find(chapter).path)
    cells = [cell for cell in cells if cell["cell_type"] == "markdown" and not cell["metadata"]]
    bold = re.findall(r"\*\*([^*\n]+)\*\*", "\n".join(cell["source"] for cell in cells))
    return {_id_of(found) for found in _any_term().finditer(" | ".join(bold))}


def to_definitions(glossary: str) -> str:
    """Point the glossary's links at the defining words. A notebook links to their heading."""

    def in_entry(entry: re.Match[str]) -> str:
        def link(found: re.Match[str]) -> str:
            if entry[1] in _defined_in(found[1]):
                return f'data-chapter="{found[1]}#term-{entry[1]}"'
            return found[0]

        return re.sub(r'data-chapter="(\d\w+)[^"]*"', link, entry[0])

    return re.sub(r'(?s)<p><span id="([\w-]+)">.*?</p>', in_entry, glossary)
