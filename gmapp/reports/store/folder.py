"""The folder of output: which name each file gets, so that nobody's work is replaced."""

import json
import os
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

from gmapp.reports.run.planning import Run
from gmapp.reports.store import seals
from gmapp.reports.store.saving import as_bytes, check_writable
from gmapp.reports.store.seals import Seal, digest, digest_of_file

LIST_OF_RESULTS = ".gmlib.json"  # in a run's folder of results, whose files can hold no seal


def candidates(path: Path) -> Iterator[Path]:
    """Give a path, and then the same with -2, -3 and so on."""
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def relative(path: Path, start: Path) -> str:
    """Return a path that stays the same when a whole project is moved."""
    try:
        return Path(os.path.relpath(path.resolve(), start.resolve())).as_posix()
    except ValueError:  # on another of Windows's drives
        return path.resolve().as_posix()


def seal_if_ours(path: Path, identity: str) -> Seal:
    """Return a file's seal if it is the unedited output of `identity`, and else an empty one."""
    try:
        _, seal = seals.unsealed(path.read_bytes(), path.suffix)
    except OSError:
        return {}
    return seal if seal.get("of") == identity else {}


def listed_results(folder: Path) -> Seal:
    """Return which run a folder of results is of, and the checksums of the files that it wrote."""
    try:
        return dict(json.loads((folder / LIST_OF_RESULTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


class Folder:
    """Where one command writes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes = list[str]()
        self._claims = dict[str, str]()  # the names that this command has given out, and to what

    def create(self) -> None:
        """Make the folder, or refuse it now, before minutes of work."""
        self.path.mkdir(parents=True, exist_ok=True)
        check_writable(self.path)

    def note(self, sentence: str) -> None:
        """Keep something to tell the user."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def identity(self, run: Run) -> str:
        """Return what tells a run from every other: its notebook, parameters and files' places."""
        chapter = run.chapter
        if run.is_of_the_book:
            return chapter.name
        places = [chapter.path, *run.files] if chapter.is_own else run.files
        parts = [sorted(run.parameters.items()), [relative(p, self.path) for p in places]]
        if run.label:
            parts.append([run.label])
        return f"{'own' if chapter.is_own else chapter.name} {digest(repr(parts))}"

    def _is_free(self, path: Path, identity: str) -> bool:
        if self._claims.get(path.name.casefold(), identity) != identity:
            return False
        results = path.with_suffix("")
        is_page = path.suffix == ".html"
        if is_page and results.is_dir() and listed_results(results).get("of", identity) != identity:
            return False
        return not os.path.lexists(path) or bool(seal_if_ours(path, identity))

    def place(self, name: str, identity: str) -> Path:
        """Return where an output goes: under its name, or under another if that is taken."""
        wanted = self.path / name
        path = next(p for p in candidates(wanted) if self._is_free(p, identity))
        self._claims[path.name.casefold()] = identity
        if path != wanted:
            self.note(
                f"{wanted} is yours, or edited, or from another run, and is left as it is. "
                f"This one is {path.name}."
            )
        return path

    def place_of(self, run: Run, suffix: str) -> Path:
        """Return where a run's page or handout goes."""
        return self.place(run.name + suffix, self.identity(run))

    def place_beside(self, wanted: Path, content: str | bytes, ours: Mapping[str, str]) -> Path:
        """Return where a file with no seal goes, given the checksums of those that we wrote."""
        checksum = digest(as_bytes(content))

        def is_free(path: Path) -> bool:
            if not os.path.lexists(path):
                return True
            return digest_of_file(path) in (checksum, ours.get(path.name))

        path = next(filter(is_free, candidates(wanted)))
        if path != wanted:
            self.note(f"{wanted} is yours, or edited, and is left as it is. Ours is {path.name}.")
        return path
