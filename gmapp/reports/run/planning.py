"""From a command's words to runs, each refused now if its parameters cannot work."""

import hashlib
import inspect
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gmapp.book.assignments import Code
from gmapp.book.gdp.countries import READING, gdp_per_head
from gmapp.book.limits import check_limits
from gmapp.book.parameters import parse, require_parameter
from gmapp.book.studies import distribution
from gmapp.reports.run import catalog
from gmapp.reports.run.catalog import Chapter
from gmlib import Method, as_indices
from gmlib._shared import quoted


class Run(NamedTuple):
    """A notebook, and the parameters that replace its defaults."""

    chapter: Chapter
    parameters: dict[str, Any]
    label: str = ""  # its name in a list of runs

    @property
    def name(self) -> str:
        """The name that its files get, unless that name is taken."""
        return self.chapter.name + self.suffix

    @property
    def suffix(self) -> str:
        """What its label, or else its parameters, add to the name of a file."""
        if not self.label:
            return name_suffix(self.parameters)
        return "--" + re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", self.label).rstrip(". ")

    @property
    def is_of_the_book(self) -> bool:
        """Whether it makes one of the book's own pages: a chapter as it stands."""
        return not (self.chapter.is_own or self.parameters or self.label)

    @property
    def changed(self) -> dict[str, Any]:
        """Its parameters, with those that papermill has left in a user's notebook."""
        return self.chapter.injected | self.parameters

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter's value."""
        return self.chapter.defaults | self.changed

    @property
    def is_default_case(self) -> bool:
        """Whether its results are those of the default parameters."""
        defaults = self.chapter.defaults
        differ = {name for name, value in self.changed.items() if value != defaults.get(name)}
        return differ <= {"workers", "scheduler"}  # no result depends on them

    @property
    def files(self) -> list[Path]:
        """The files that its parameters name."""
        values = self.values if self.chapter.is_own else {"file": self.values.get("file")}
        texts = [value for value in values.values() if isinstance(value, str)]
        paths = (self.chapter.folder / os.path.expanduser(text) for text in texts)
        return list(filter(os.path.isfile, paths))


def name_suffix(parameters: Mapping[str, Any]) -> str:
    """Return what some parameters add to the name of a file."""
    if not parameters:
        return ""
    items = sorted(parameters.items())
    words = "-".join(f"{key}-{Path(str(v)).stem if key == 'file' else v}" for key, v in items)
    slug = re.sub(r"[^A-Za-z0-9_.]+", "-", words)[:50].strip("-.")
    return f"--{slug}-{hashlib.sha256(repr(items).encode()).hexdigest()[:6]}"


def public(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return parameters for a page, which may be passed around: a file loses its folders."""
    if not isinstance(file := parameters.get("file"), str):
        return dict(parameters)
    paths = [file] if os.path.isfile(os.path.expanduser(file)) else file.split(",")  # a sweep's
    return {**parameters, "file": ",".join(Path(path).name for path in paths)}


def stated(parameters: Mapping[str, Any]) -> str:
    """Return parameters as a reader would write them."""
    return ", ".join(f"{name} = {_spelled(value)}" for name, value in public(parameters).items())


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    return value if isinstance(value, Code) else quoted(value)


def command_for(run: Run) -> str:
    """Return the command that makes a run's page."""
    words = ["gmlib", "report", run.chapter.key]
    for name, value in (run.parameters if run.chapter.is_own else public(run.parameters)).items():
        words += ["-p", name, value if isinstance(value, str) else repr(value)]
    return shlex.join(words)


def read_yaml(paths: Sequence[Path]) -> dict[str, Any]:
    """Read files of parameters. As in papermill, a later one overrides an earlier."""
    import yaml

    class TextLoader(yaml.SafeLoader):
        """Leaves values as text, as after -p. YAML would make 10 of 012, and False of NO."""

    TextLoader.yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    values: dict[str, Any] = {}
    for path in paths:
        try:
            found = yaml.load(path.read_bytes(), TextLoader) or {}
        except yaml.YAMLError as error:
            raise ValueError(f"{path} is not YAML: {' '.join(str(error).split())}") from None
        if not isinstance(found, dict):
            raise ValueError(f"{path} must have a line `name: value` for each parameter.")
        values |= {str(name): value for name, value in found.items()}
    return values


def _from_yaml(chapter: Chapter, name: str, value: Any) -> Any:
    """Read a file's value. Inside a dict, no default says which texts are numbers."""
    default = chapter.defaults[name]
    if chapter.is_own and not isinstance(default, str | list | tuple):
        value = _literals(name, value) if isinstance(value, list | dict) else value
    return chapter.parse(name, value)


def _literals(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {_literals(name, key): _literals(name, entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_literals(name, entry) for entry in value]
    return parse(name, value, None)


def plan(
    names: Sequence[str],
    given: Sequence[Sequence[str]],
    from_files: Mapping[str, Any] = {},
    swept: Sequence[str] = (),
    *,
    as_saved: bool = False,
) -> list[Run]:
    """Return the notebooks to run, with their parameters.

    With no names, these are all the notebooks that have every parameter that is mentioned.
    """
    mentioned = [*from_files, *(name for name, _ in given), *swept]
    found = [catalog.find(name, as_saved=as_saved) for name in names]
    chosen = list({chapter.path.resolve(): chapter for chapter in found}.values())
    if not names:
        chosen = list(catalog.chapters())
        for name in mentioned:
            known = [key for chapter in chosen for key in chapter.defaults]
            require_parameter(name, "the notebooks", known)
            chosen = [chapter for chapter in chosen if name in chapter.defaults]
    runs = []
    for chapter in chosen:
        for name in mentioned:
            require_parameter(name, chapter.name, list(chapter.defaults))
        filed = {name: _from_yaml(chapter, name, value) for name, value in from_files.items()}
        runs.append(Run(chapter, filed | _values(chapter, given)))
    return runs


def _values(chapter: Chapter, given: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Read the values. Repeats of a list add up, and of anything else the last one counts."""
    values: dict[str, Any] = {}
    for name, text in given:
        value = chapter.parse(name, text)
        if isinstance(value, list) and isinstance(values.get(name), list):
            value = values[name] + value
        values[name] = value
    return values


def overridden(runs: list[Run], names: list[str]) -> list[str]:
    """Return a note on each parameter, among the names given, whose earlier values are unused."""
    last = {name: value for run in runs for name, value in run.parameters.items()}
    return [
        f"{name} was given {names.count(name)} times, and takes the last value, {quoted(value)}."
        for name, value in last.items()
        if names.count(name) > 1 and not isinstance(value, list)
    ]


def _check(chapter: str, values: dict[str, Any]) -> None:
    """Try what can be tried of a chapter's parameters without running it."""
    if chapter == "10":
        options = {*inspect.signature(gdp_per_head).parameters, *READING}
        gdp_per_head(**{name: value for name, value in values.items() if name in options})
    if chapter in ("10", "13"):
        as_indices(values["indices"] or None)
        Method(values["method"] or "mixture")
    for text in values.get("populations", []):
        distribution(text)
    if "family" in values and not (values.get("file") or values.get("populations")):
        try:
            distribution(f"{values['family']}({', '.join(map(str, values['arguments']))})")
        except ValueError as error:
            raise ValueError(f"Check the parameters family and arguments. {error}") from None


def refusal(run: Run) -> str:
    """Return why a chapter's parameters cannot work, if they cannot."""
    if run.chapter.is_own or not run.parameters:
        return ""
    values = run.values
    file = values.get("file")
    try:
        check_limits(run.chapter.number, values)
        if file and not Path(file).expanduser().exists():
            raise ValueError(f"The parameter file names {quoted(file)}, which does not exist.")
        _check(run.chapter.number, values)
    except ValueError as error:
        return f"In the row of {quoted(run.label)}: {error}" if run.label else str(error)
    return ""
