"""The reader's messages, reworded for notebook 10, which has only some of its options."""

import re

from gmlib._notes import Note, as_note

_PARAMETERS = re.compile(r"--(column|where|year|sheet)\b")
_OPTION = re.compile(r"(?<![\w-])--[a-z][-a-z]+")
_QUOTED = re.compile(r"""(?<!\w)('.*?'|".*?")(?!\w)""")  # the user's text, which stays as it is
_EMPTY_THEM = "empty those cells in the file"
# Each way out that needs another option, and the one that a user of this notebook has.
_REWORDINGS = {
    r"--year and --latest need": "--year needs",
    r", add --latest for each country's last value, or use --by \S+\.": ".",
    r" --by \S+ keeps them apart\.": "",
    r" --keep-aggregates (keeps them|keeps such rows|says that none is)\.": "",
    r" --missing 0 leaves them out\.| --decimal overrides that\.": "",
    r"If they are debts, .*? with any zeros\.": f"GDP cannot be negative, so {_EMPTY_THEM}.",
    r"with --where or --missing": "with --where or -p leave_out",
    r"add --missing \S+; if not, --keep-aggregates": "name it in -p leave_out",
    r"add( --missing \S+)+\.": f"{_EMPTY_THEM}.",
    r"(leave (out a code|it out) with|give it to) --missing": "empty its cell",
    r"With --decimal \. it is (\S+), and with --decimal , it is (\S+)\. Say which\.": (
        r"It may be \1 or \2. Save the numbers with two decimals, or as .xlsx."
    ),
    r"; --decimal shows which differ": "",
    r"(Give the right|Try) --encoding, or \w+ it as \S+\.": "Save it as CSV in UTF-8.",
    r"(use|name another encoding with) --encoding": "save the file as CSV in UTF-8",
    r"If so, add --(weight|count) \S+\.": "Each country counts once in this chapter.",
}
_ELSEWHERE = "Notebook 13 has more parameters for reading a file."


def _reworded(text: str) -> str:
    """Change the advice. A sentence that still needs another option gives way to notebook 13."""
    for pattern, replacement in _REWORDINGS.items():
        text = re.sub(pattern, replacement, text)
    text = _PARAMETERS.sub(r"-p \1", text)
    sentences = re.split(r"(?<=[.?]) (?=[A-Z-])", text)
    kept = [sentence for sentence in sentences if not _OPTION.search(sentence)]
    if len(kept) < len(sentences):
        kept.append(_ELSEWHERE)
    return " ".join(kept)


def for_chapter_10(message: str) -> Note:
    """Return an error or a note that names -p sheet, say, and no option that the chapter lacks."""
    note = as_note(message)
    quotations = list[str]()

    def set_aside(found: re.Match[str]) -> str:
        quotations.append(found[0])
        return f"\0{len(quotations) - 1}\0"

    text = _reworded(_QUOTED.sub(set_aside, note.sentence))
    text = re.sub(r"\0(\d+)\0", lambda found: quotations[int(found[1])], text)
    return Note.warning(text[0].upper() + text[1:]) if note.kind == "warning" else Note(text)
