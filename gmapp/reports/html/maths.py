"""Formulas on a page, which then needs no script.

MathJax draws them as SVG in an embedded JavaScript engine. Where that engine has no wheel, pandoc
writes them as MathML, which browsers set themselves.
"""

import html
import json
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

from markupsafe import Markup

from gmapp.reports.run.outputs import placeholder

DOLLAR = "\ue000"  # stands for a dollar sign that opens no formula, until the formulas are found

_FORMULA = re.compile(
    r"""<(?P<verbatim>pre|code|script|style)\b.*?</(?P=verbatim)> | <[^>]*>
    | (?: \$\$ (?P<display>[^<]+?) \$\$ | \$ (?P<inline>[^$<]+) \$
        | (?P<environment> \\begin\{(?P<name>\w+\*?)\} [^<]*? \\end\{(?P=name)\} ) )
      (?P<punctuation>[.,:;?)]*)""",
    re.DOTALL | re.VERBOSE,
)
_NOTEBOOKS = count(1)
_LINE = 70  # ex, across a printed page
_GLYPHS: dict[str, str] = {}  # the outline of each glyph so far, by its id
_SIGNS = {"le": "≤", "ge": "≥", "ne": "≠", "to": "→", "infty": "∞", "sum": "Σ", "prod": "Π"}
_SIGNS |= {"int": "∫", "times": "×", "cdot": "·", "approx": "≈", "pm": "±", "sqrt": "√"}
_SIGNS |= {"dots": "…", "cdots": "…", "langle": "⟨", "rangle": "⟩", "ell": "ℓ", "lambda": "λ"}
_SIGNS |= {"varepsilon": "ε", "log": "log ", "exp": "exp", "min": "min", "max": "max", "sin": "sin"}


@cache
def _engine() -> Any:
    import quickjs

    files = metadata.files("django-static-mathjax") or []
    root = Path(str(next(f for f in files if f.match("js/mathjax.js")).locate())).parent
    context = quickjs.Context()
    context.add_callable("source", lambda path: (root / path).read_text(encoding="utf-8"))
    context.eval((Path(__file__).parent / "templates/typeset.js").read_text(encoding="utf-8"))
    return context.get("typeset")


def _drawn(tex: str, display: bool, notebook: int) -> str:
    import quickjs

    try:
        return str(json.loads(_engine()(tex, display, notebook)))
    except quickjs.JSException:  # such as for thousands of nested brackets
        return '<svg data-mjx-error="it is too much for MathJax">'


def fault_in(svg: str, tex: str) -> str:
    """Return the HTML that stands for a formula which MathJax has refused, if it has."""
    if not (fault := re.search(r'data-mjx-error="(.*?)"', svg)):
        return ""
    gap = placeholder(f"A formula cannot be set: {html.unescape(fault[1])}.")
    return f"<code>{html.escape(tex)}</code> {gap}"


def new_notebook() -> int:
    """Return the number under which a user's notebook keeps its macros."""
    return next(_NOTEBOOKS)


def as_picture(tex: str, display: bool, notebook: int) -> tuple[str, float, float]:
    """Return a formula as a file of SVG, with its height and its depth below the line, in ex."""
    svg = _drawn(tex, display, notebook)
    opening = svg[: svg.index(">")]
    sizes = dict(re.findall(r'([\w-]+)(?:="|: )(-?[\d.]+)ex', opening))
    height = float(sizes.get("height", 0))
    if "min-width" in sizes:  # it has a tag at the margin, and is laid out in pixels, 8 to the ex
        box = f'width="{8 * max(float(sizes["min-width"]), _LINE)}" height="{8 * height}"'
        svg = svg.replace(opening, re.sub(r'width="100%" height="[^"]*"', box, opening))
    style = '<style>svg{overflow:visible} line,rect[fill="none"]{stroke-width:70px}</style>'
    return svg.replace(">", f">{style}", 1), height, -float(sizes.get("vertical-align", 0))


def _svg(tex: str, display: bool, notebook: int) -> str:
    svg = re.sub(r"MJX-\d+-", "MJX-", _drawn(tex, display, notebook))
    if stand_in := fault_in(svg, tex):
        return stand_in
    _GLYPHS.update((name, path) for path, name in re.findall(r'(<path id="(.*?)".*?</path>)', svg))
    # MathJax's own notes and namespaces would double the size of a page.
    svg = re.sub(r'<defs>.*?</defs>| (data-[\w-]+|xmlns[:\w]*|role)="[^"]*"', "", svg)
    return svg.replace("xlink:href", "href").replace("<svg", '<svg aria-hidden="true"', 1)


_svg_of_the_book = cache(_svg)  # which defines no macro


def for_pandoc(tex: str, display: bool) -> str:
    """Return a formula as pandoc finds it in HTML."""
    # pandoc's brackets grow with their content, but not if they are given a size.
    tex = re.sub(r"\\[bB]igg?[lr]?(?=[()\[\]|]|\\[{}]|\\[lr]angle)", "", tex)
    kind = "math/tex; mode=display" if display else "math/tex"
    tex = tex.replace("</", "< /")
    return f'<script type="{kind}">{tex}</script>'


def _mathml(formulas: list[tuple[str, bool]]) -> list[str]:
    import pypandoc

    source = "<hr>".join(f"<p>{for_pandoc(*formula)}</p>" for formula in formulas)
    options = ["--mathml", "--wrap=none", "--quiet"]
    converted = pypandoc.convert_text(source, "html", "html", options, verify_format=False)
    return [re.sub(r"</?p>", "", piece).strip() for piece in converted.split("<hr />")]


def _sign(found: re.Match[str]) -> str:
    name = found[1]
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    try:
        return _SIGNS.get(name) or unicodedata.lookup(f"GREEK {case} LETTER {name}")
    except KeyError:  # it sets a font, a size or an accent
        return ""


@cache
def as_text(tex: str) -> str:
    """Return a formula in plain characters, roughly, for a search and its snippets."""
    tex = re.sub(r"\\(begin|end)\{\w+\}|\\[,;! \\]|&", " ", tex)
    part = r"\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+|\w)"
    tex = re.sub(rf"\\[dt]?frac{part}{part}", r"(\1)/(\2)", tex)
    tex = re.sub(r"[{}\\]", "", re.sub(r"\\([a-zA-Z]+) ?", _sign, tex))
    return " ".join(re.sub(r"\((\w+)\)(?=/)|(?<=/)\((\w+)\)", r"\1\2", tex).split())


def replaced(markup: str, setter: Callable[[str, bool, str], str]) -> str:
    """Replace each formula outside code by `setter(tex, display, the punctuation after it)`."""

    def replace(found: re.Match[str]) -> str:
        tex = found["inline"] or found["display"] or found["environment"]
        if tex is None:
            return found[0].replace(DOLLAR, r"\$")
        tex = html.unescape(tex).replace(DOLLAR, r"\$")
        return setter(tex, not found["inline"], found["punctuation"])

    return _FORMULA.sub(replace, markup).replace(DOLLAR, "$")


def has_engine() -> bool:
    """Say whether MathJax can run here."""
    return find_spec("quickjs") is not None


def typeset(markup: str, notebook: int = 0) -> Markup:
    """Set the formulas of some HTML. Each has its TeX as its label."""
    formulas = []

    def collect(tex: str, display: bool, _: str) -> str:
        formulas.append((tex, display))
        return ""

    replaced(markup, collect)
    if has_engine() or not formulas:
        draw = _svg if notebook else _svg_of_the_book
        drawn = iter([draw(tex, display, notebook) for tex, display in formulas])
    else:
        drawn = iter(_mathml(formulas))

    def container(tex: str, display: bool, punctuation: str) -> str:
        about = f'role="img" aria-label="{html.escape(tex)}"'
        about += f' data-text="{html.escape(as_text(tex))}"'
        if display:
            about += ' display="true"'
        formula = f"<mjx-container {about}>{next(drawn)}</mjx-container>{punctuation}"
        # Punctuation stays on the line of its formula.
        return f'<span class="unbroken">{formula}</span>' if punctuation else formula

    return Markup(replaced(markup, container))


def with_glyphs(page: str) -> str:
    """Add the outlines that a page's formulas refer to."""
    names = sorted(set(re.findall(r'href="#(MJX-[^"]+)"', page)) & set(_GLYPHS))
    if not names:
        return page
    outlines = "".join(_GLYPHS[name] for name in names)
    glyphs = f'<svg aria-hidden="true" style="display: none"><defs>{outlines}</defs></svg>'
    return page.replace("<body>", f"<body>\n{glyphs}", 1)
