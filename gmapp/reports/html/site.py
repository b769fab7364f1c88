"""A folder of pages: publishing a run in it, and the lists and links that join the pages."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gmapp.reports.export import exports
from gmapp.reports.html import home, pages, search_index
from gmapp.reports.run import catalog
from gmapp.reports.run.notebooks import outputs_of
from gmapp.reports.run.planning import Run, stated
from gmapp.reports.store import seals
from gmapp.reports.store.folder import Folder, candidates, seal_if_ours
from gmapp.reports.store.likeness import are_alike
from gmapp.reports.store.saving import as_bytes, locked, write, write_all
from gmapp.reports.store.seals import Seal

_LINK = re.compile(r'data-chapter="(\w+)(#[^"]*)?" href="[^"]*"')
_LISTS = {"index": "index.html", "runs": "runs.html", "search": "search.js"}


def _says_the_same(path: Path, page: str, about: Seal) -> bool:
    """Recognise a page that is there already, though another machine made it."""
    if not path.is_file():
        return False
    earlier, seal = seals.unsealed(path.read_bytes(), ".html")
    return about.items() <= seal.items() and are_alike(earlier, as_bytes(page))


class Site:
    """The pages in one folder."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._files = {c.name: self._existing(f"{c.name}.html", c.name) for c in catalog.chapters()}
        self._files |= {key: self._existing(name, key) for key, name in _LISTS.items()}
        self._published = list[Run]()
        self._links_changed = False

    def _existing(self, name: str, identity: str) -> str:
        """Return the name that one of the book's files has here, or nothing if it is not built."""
        for path in candidates(self.folder.path / name):
            if not path.exists():
                break
            if seal_if_ours(path, identity):
                return path.name
        return ""

    def _list(self, key: str) -> str:
        """Return the name of the index, the list of runs or the search's script."""
        if not self._files[key]:
            self._files[key] = self.folder.place(_LISTS[key], key).name
            self._links_changed |= self._files[key] != _LISTS[key]
        return self._files[key]

    def _linked(self, page: str) -> str:
        """Point each link at its page, or at the index while that page is not built."""

        def link(match: re.Match[str]) -> str:
            name, fragment = match.groups("")
            if name in _LISTS:
                target = self._list(name)
            elif self._files.get(name):
                target = self._files[name] + fragment
            else:
                target = f"{self._list('index')}#{name}"
            return f'data-chapter="{name}{fragment}" href="{target}"'

        return _LINK.sub(link, page)

    def write_page(
        self,
        path: Path,
        page: str,
        about: Seal,
        table: str = "",
        others: dict[Path, str | bytes] | None = None,
    ) -> list[Path]:
        """Write a page with its seal, the table that it offers and other files, all or none."""
        files = dict(others or {})
        written = [path]
        if table:
            earlier = seal_if_ours(path, about["of"])
            wanted = path.with_suffix(".csv")
            beside = self.folder.place_beside(wanted, table, earlier.get("beside", {}))
            files[beside] = table
            written.append(beside)
            about = about | {"beside": {beside.name: seals.digest(table)}}
            page = page.replace('data-table href=""', f'href="{quote(beside.name)}"', 1)
        page = self._linked(page)
        is_of_the_book = about["of"] in self._files
        if not (is_of_the_book and _says_the_same(path, page, about)):
            files[path] = seals.sealed(page, ".html", about)
        write_all(files)
        return written

    def publish(self, notebook: Any, run: Run, about: Seal, *, results: bool, **more: Any) -> Path:
        """Write a run's page, any table that it offers, and its results if asked."""
        offered = [o.metadata["csv"] for o in outputs_of(notebook) if "csv" in o.metadata]
        page = pages.render(notebook, run, has_table=bool(offered), **more)
        for sentence in pages.gaps_in(page):
            self.folder.note(sentence)
        about = about | {"of": self.folder.identity(run), "title": run.chapter.title}
        label = {"name": run.label} if run.label else {}
        about["parameters"] = stated(label | run.parameters)
        with locked(self.folder.path):
            path = self.folder.place_of(run, ".html")
            if about["of"] in self._files and self._files[about["of"]] != path.name:
                self._files[about["of"]] = path.name
                self._links_changed = True
            files: dict[Path, str | bytes] = {}
            stale: list[Path] = []
            if results:
                files, stale = exports.planned(notebook, run, path.with_suffix(""), self.folder)
            self.write_page(path, page, about, "".join(offered[:1]), files)
            for file in stale:
                file.unlink()
        self._published.append(run)
        return path

    def _relink(self, path: Path) -> None:
        body, seal = seals.unsealed(path.read_bytes(), ".html")
        if not seal:  # the user's, or edited since
            return
        page = body.decode(errors="replace")
        if (linked := self._linked(page)) != page:
            write(path, seals.sealed(linked, ".html", seal))

    def _variants(self) -> list[dict[str, Any]]:
        """Return the pages of runs with parameters."""
        variants = []
        for path in sorted(self.folder.path.glob("*--*.html")):
            name = path.name.partition("--")[0]
            seal = seals.peek(path)
            if seal.get("parameters"):
                variants.append(seal | {"name": name, "file": path.name})
        return variants

    def _write_list(self, key: str, content: str) -> None:
        path = self.folder.place(_LISTS[key], key)
        self._files[key] = path.name
        if path.suffix == ".html":
            content = self._linked(content)
        write(path, seals.sealed(content, path.suffix, {"of": key}))

    def _write_home(self) -> None:
        built = {}
        for chapter in catalog.chapters():
            if name := self._files[chapter.name]:
                page = (self.folder.path / name).read_text(encoding="utf-8", errors="replace")
                built[name] = (chapter, page)
        self._write_list("search", search_index.script(built))

        names = [chapter.name for chapter, _ in built.values()]
        editions = {name: self._existing(f"{name}.pdf", name) for name in ("book", "slides")}
        self._write_list("index", home.render(names, editions))

    def finish(self) -> None:
        """Bring the lists and the links up to date, once for all that a command has published.

        Runs with parameters have a list of their own, so that they change no page of the book.
        """
        if not self._published:
            return
        chapters = [run for run in self._published if not run.chapter.is_own]
        with locked(self.folder.path):
            for chapter in catalog.chapters():  # another command may have added some
                self._files[chapter.name] = self._existing(f"{chapter.name}.html", chapter.name)
            has_home = bool(self._existing("index.html", "index"))
            if chapters and not (has_home and all(run.suffix for run in chapters)):
                self._write_home()
                has_home = True
            if variants := self._variants():
                listing = pages.fill(
                    "runs.html", title="Runs", variants=variants, has_home=has_home
                )
                self._write_list("runs", listing)
            if self._links_changed:
                for chapter in catalog.chapters():
                    for path in self.folder.path.glob(f"{chapter.name}*.html"):
                        self._relink(path)
