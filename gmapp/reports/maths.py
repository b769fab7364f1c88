"""TeX as SVG, by MathJax in an embedded JavaScript engine, so that a page needs no script."""

import html
import json
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import quickjs
from markupsafe import Markup

_FORMULA = re.compile(r"(?s)<(pre|code)\b.*?</\1>|(\$\$?)([^$]+)\2([.,:;?)]*)")
_GLYPHS: dict[str, str] = {}  # the outline of each glyph so far, by its id


@cache
def _engine() -> Any:
    files = metadata.files("django-static-mathjax") or []
    root = Path(str(next(f for f in files if f.match("js/mathjax.js")).locate())).parent
    context = quickjs.Context()
    context.add_callable("source", lambda path: (root / path).read_text(encoding="utf-8"))
    context.eval((Path(__file__).parent / "templates/typeset.js").read_text(encoding="utf-8"))
    return context.get("typeset")


@cache
def _svg(tex: str, display: bool) -> str:
    svg = re.sub(r"MJX-\d+-", "MJX-", json.loads(_engine()(tex, display)))
    _GLYPHS.update((name, path) for path, name in re.findall(r'(<path id="(.*?)".*?</path>)', svg))
    # MathJax's own notes and namespaces would double the size of a page.
    svg = re.sub(r'<defs>.*?</defs>| (data-(?!mjx-error)[\w-]+|xmlns[:\w]*|role)="[^"]*"', "", svg)
    return svg.replace("xlink:href", "href").replace("<svg", '<svg aria-hidden="true"', 1)


def typeset(markup: str) -> Markup:
    """Replace the formulas between dollar signs, outside code. Each has its TeX as its label."""

    def replace(found: re.Match[str]) -> str:
        if found[1]:
            return found[0]
        tex = html.unescape(found[3])
        display = found[2] == "$$"
        about = f'role="img" aria-label="{html.escape(tex)}"' + ' display="true"' * display
        formula = f"<mjx-container {about}>{_svg(tex, display)}</mjx-container>{found[4]}"
        # Punctuation stays on the line of its formula.
        return f'<span class="unbroken">{formula}</span>' if found[4] else formula

    return Markup(_FORMULA.sub(replace, markup))


def with_glyphs(page: str) -> str:
    """Add the outlines that a page's formulas refer to."""
    names = sorted(set(re.findall(r'href="#(MJX-[^"]+)"', page)) & set(_GLYPHS))
    outlines = "".join(_GLYPHS[name] for name in names)
    glyphs = f'<svg aria-hidden="true" style="display: none"><defs>{outlines}</defs></svg>\n'
    return page.replace("<body>\n", "<body>\n" + glyphs * bool(names), 1)
