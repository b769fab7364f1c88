"""The index that the pages' search reads."""

import html
import json
import re
from collections.abc import Mapping

from gmapp.reports.run.catalog import Chapter

_FORMULA = re.compile(r'(?s)<mjx-container [^>]*?(?:data-text="([^"]*)"[^>]*)?>.*?</mjx-container>')
_UNSEARCHED = re.compile(r"(?s)<(script|pre|summary)\b.*?</\1>")
_OPENING = re.compile(
    r'<h[123] id="(.*?)">(.*?)</h[123]>|<p><span id="([\w-]+)"></span><strong>(.*?)\.</strong>'
)
_INLINE = re.compile(r"</?(a|b|code|em|i|span|strong)\b[^>]*>")


def _words(markup: str) -> str:
    text = re.sub(r"<[^>]*>", " ", _INLINE.sub("", markup))
    return " ".join(html.unescape(text).split())


def _sections(page: str) -> list[dict[str, str]]:
    """Return each section of a page, and each entry of the glossary, with the paper's numbers."""
    main = page.partition("<main")[2].partition("</main>")[0]
    main = _FORMULA.sub(lambda found: found[1] or " ", _UNSEARCHED.sub(" ", main))
    pieces = _OPENING.split(main)[1:]
    sections = []
    for start in range(0, len(pieces), 5):
        anchor, heading, entry, term, body = pieces[start : start + 5]
        tag = re.match(r'\s*<p><small class="paper">Paper: (.*?)</small>', body)
        # A figure that is the paper's only for some data says so in its prose.
        tag = tag or re.search(r"is the paper's (Figure \d+)", html.unescape(body))
        sections.append(
            {
                "id": html.unescape(anchor or entry),
                "heading": _words(heading or term),
                "paper": tag[1] if tag else "",
                "text": _words(body),
            }
            | ({"term": "yes"} if term else {})
        )
    return sections


def script(pages: Mapping[str, tuple[Chapter, str]]) -> str:
    """Return search.js, given each page's file name with its chapter and its HTML."""
    index = [
        {"file": name, "title": f"{chapter.number} {chapter.title}", "sections": _sections(page)}
        for name, (chapter, page) in pages.items()
    ]
    return f"searchIndex({json.dumps(index, ensure_ascii=False)});\n"
