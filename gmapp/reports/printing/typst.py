"""Setting a document with pandoc and Typst. Neither needs the network or another program."""

import base64
import html
import re
import shutil
import tempfile
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from gmapp.reports.errors import naming
from gmapp.reports.store.saving import as_bytes
from gmlib._shared import shortened

_BREAK = "\u200b"  # a space of no width
_TEMPLATES = Path(__file__).parent / "templates"


def string(text: object) -> str:
    """Return any text as a string of Typst, in which nothing can act."""
    escaped = str(text).replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    kept = (
        c if c.isprintable() or c.isspace() or c == _BREAK else "\ufffd"
        for c in escaped.replace("\r", "")
    )
    return f'"{"".join(kept)}"'


def breakable(text: str, longest: int = 70) -> str:
    """Return a `string` whose very long words have spaces of no width, at which Typst may break."""
    return string(re.sub(rf"(\S{{{longest}}})(?=\S)", rf"\1{_BREAK}", text))


def call(function: str, *bodies: str, inline: bool = False) -> str:
    """Return HTML that calls a function of the template, with some HTML as its last arguments."""
    tag = "span" if inline else "div"
    arguments = "".join(f'<{tag} class="body">{body}</{tag}>' for body in bodies)
    return f'<{tag} data-call="{html.escape(function)}">{arguments}</{tag}>'


@dataclass
class Document:
    """What is to be set."""

    template: str
    parts: list[str] = field(default_factory=list)  # of HTML
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add_file(self, data: str, suffix: str) -> str:
        """Keep a picture that is in base 64, and return its name as a string of Typst."""
        name = f"picture-{len(self.files)}{suffix}"
        self.files[name] = base64.b64decode(data)
        return string(name)


def _lacking(characters: set[str], fonts: list[str]) -> set[str]:
    """Return the characters that none of these fonts has."""
    from matplotlib.ft2font import FT2Font

    for path in fonts:
        if not characters:
            break
        try:
            known = FT2Font(path).get_charmap()
        except (OSError, RuntimeError):
            continue
        characters = {character for character in characters if ord(character) not in known}
    return characters


def _converted(markup: str, *, maths: bool) -> str:
    import pypandoc

    options = ["--sandbox", "--wrap=none", "--quiet", "--lua-filter", str(_TEMPLATES / "calls.lua")]
    if not maths:
        options += ["--metadata", "plain-maths"]
    reader = "html-auto_identifiers"
    # Without verify_format, pandoc is started once and not three times.
    try:
        text = pypandoc.convert_text(markup, "typst-smart", reader, options, verify_format=False)
    except RuntimeError as error:
        reason = shortened(" ".join(str(error).split()), 200)
        raise ValueError(f"{reason}. Make a page with --format html instead.") from None
    return str(text)


def typeset(document: Document) -> tuple[bytes, list[str]]:
    """Return the PDF, and notes on whatever it could not show."""
    import matplotlib as mpl
    import typst
    from matplotlib.font_manager import findSystemFonts

    markup = as_bytes("\n".join(document.parts)).decode()
    notes = list(document.notes)
    ours = Path(mpl.get_data_path(), "fonts/ttf")
    used = {c for c in html.unescape(markup) if unicodedata.category(c)[0] in "LNPS"}
    # The machine's fonts are only a last resort, so that the book is the same everywhere.
    unusual = _lacking(used, [str(ours / "DejaVuSans.ttf")])
    if unusual and (missing := _lacking(unusual, findSystemFonts())):
        shown = "".join(sorted(missing))[:30]
        notes.append(
            f"No font here has the characters {shown}, so the PDF shows boxes for them. Install "
            "a font for that script, such as one of the Noto family, and run this again."
        )
        markup += call('warning("No font was found for some characters, which show as boxes.")')

    with tempfile.TemporaryDirectory(prefix="gmlib-") as scratch, naming(Path(scratch)):
        for template in _TEMPLATES.glob("*.typ"):
            shutil.copy(template, scratch)
        for name, content in document.files.items():
            Path(scratch, name).write_bytes(content)
        main = Path(scratch, "main.typ")
        opening = f'#import "{document.template}.typ": *\n#show: layout-of-pages\n'

        def compiled(*, maths: bool) -> bytes:
            main.write_text(opening + _converted(markup, maths=maths), encoding="utf-8")
            compiler = typst.Compiler(
                str(main), root=scratch, font_paths=[str(ours)], ignore_system_fonts=not unusual
            )
            pdf = compiler.compile()
            assert isinstance(pdf, bytes)  # only pictures come as a list of pages
            return pdf

        try:
            return compiled(maths=True), notes
        except typst.TypstError as error:
            notes.append(f"Typst refused a formula ({error}), so the PDF shows formulas in TeX.")
        try:
            return compiled(maths=False), notes
        except typst.TypstError as error:
            raise ValueError(
                f"Typst could not set the PDF: {error}. Look for a damaged picture, or make a "
                "page with --format html."
            ) from None
