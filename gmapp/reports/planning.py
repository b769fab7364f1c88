"""From a command's words to runs, each refused now if its parameters cannot work."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from gmapp.page.countries import gdp_per_head
from gmapp.reports import catalog
from gmapp.reports.catalog import Chapter
from gmlib._methods import as_method
from gmlib._parameters import check_limits, items_of, parse
from gmlib._populations.distribution import as_population
from gmlib._words import suggest

MOST_RUNS = 1000


class Run(NamedTuple):
    """A notebook, and the parameters that replace its defaults."""

    chapter: Chapter
    parameters: dict[str, Any]

    @property
    def name(self) -> str:
        """The name of its files. Each set of parameters has its own."""
        return self.chapter.name + name_suffix(self.parameters)

    @property
    def is_default_case(self) -> bool:
        """Whether its results are those of the default parameters."""
        defaults = self.chapter.defaults
        changed = {name for name, value in self.parameters.items() if value != defaults[name]}
        return changed <= {"workers"}  # no result depends on them


class RunFailed(Exception):
    """A notebook did not run to its end."""

    def __init__(self, message: str, *, bad_input: bool = False) -> None:
        super().__init__(message)
        self.exit_code = 2 if bad_input else 1


def name_suffix(parameters: Mapping[str, Any]) -> str:
    """Return what some parameters add to the name of a file."""
    if not parameters:
        return ""
    items = sorted(parameters.items())
    words = "-".join(f"{key}-{Path(str(v)).stem if key == 'file' else v}" for key, v in items)
    slug = re.sub(r"[^A-Za-z0-9_.]+", "-", words)[:50].strip("-.")
    return f"--{slug}-{hashlib.sha256(repr(items).encode()).hexdigest()[:6]}"


def read_yaml(paths: Sequence[Path]) -> dict[str, Any]:
    """Read files of parameters. As in papermill, a later one overrides an earlier."""
    import yaml

    values: dict[str, Any] = {}
    for path in paths:
        try:
            found = yaml.safe_load(path.read_bytes()) or {}
        except yaml.YAMLError as error:
            raise ValueError(f"{path} is not YAML: {' '.join(str(error).split())}") from None
        if not isinstance(found, dict):
            raise ValueError(f"{path} must have a line `name: value` for each parameter.")
        values |= {str(name): value for name, value in found.items()}
    return values


def plan(
    names: Sequence[str],
    given: Sequence[Sequence[str]],
    from_files: Mapping[str, Any] = {},
    swept: Sequence[str] = (),
) -> list[Run]:
    """Return the notebooks to run, with their parameters.

    With no names, these are all the notebooks that have every parameter that is mentioned.
    """
    mentioned = [*from_files, *(name for name, _ in given), *swept]
    chosen = list({chapter.name: chapter for chapter in map(catalog.find, names)}.values())
    if not names:
        chosen = list(catalog.chapters())
        for name in mentioned:
            _require(name, "the notebooks", [key for chapter in chosen for key in chapter.defaults])
            chosen = [chapter for chapter in chosen if name in chapter.defaults]
    runs = []
    for chapter in chosen:
        for name in mentioned:
            _require(name, chapter.name, list(chapter.defaults))
        filed = {name: parse(name, v, chapter.defaults[name]) for name, v in from_files.items()}
        runs.append(Run(chapter, filed | _values(chapter, given)))
    return runs


def _values(chapter: Chapter, given: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Read the values. Repeats of a list add up, and of anything else the last one counts."""
    values: dict[str, Any] = {}
    for name, text in given:
        value = parse(name, text, chapter.defaults[name])
        values[name] = values.get(name, []) + value if isinstance(value, list) else value
    return values


def overridden(runs: list[Run], names: list[str]) -> list[str]:
    """Return a note on each parameter, among the names given, whose earlier values are unused."""
    last = {name: value for _, values in runs for name, value in values.items()}
    return [
        f"{name} was given {names.count(name)} times, and takes the last value, {value!r}."
        for name, value in last.items()
        if names.count(name) > 1 and not isinstance(value, list)
    ]


def _require(name: str, owner: str, known: list[str]) -> None:
    if name not in known:
        raise ValueError(
            f"There is no parameter {name!r} in {owner}.{suggest(name, known)} "
            f"The parameters are {', '.join(dict.fromkeys(known)) or 'none'}."
        )


def combinations(run: Run, sweeps: Mapping[str, str]) -> list[Run]:
    """Return a run for each combination of the swept values, or the run itself if there is none."""
    grids = []
    for name, text in sweeps.items():
        default = run.chapter.defaults[name]
        items = items_of(name, text, numeric=not isinstance(default, str))
        values = {repr(value): value for value in (parse(name, item, default) for item in items)}
        if not values:
            raise ValueError(f"--sweep {name} needs values, as in --sweep n 5,10,20.")
        grids.append(list(values.values()))
    if prod(map(len, grids)) > MOST_RUNS:
        raise ValueError(f"A sweep has at most {MOST_RUNS:,} runs. Give --sweep fewer values.")
    settings = (dict(zip(sweeps, values, strict=True)) for values in product(*grids))
    return [Run(run.chapter, run.parameters | setting) for setting in settings]


def _check_family(family: str, arguments: list[float]) -> None:
    from scipy import stats  # slow to import

    known = [name for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)]
    if family not in known:
        near = suggest(family, known)
        raise ValueError(f"The parameter family takes a continuous family of scipy.stats.{near}")
    try:
        as_population(getattr(stats, family)(*arguments))
    except (TypeError, ValueError) as error:
        raise ValueError(f"The parameter arguments is {arguments}, for {family}. {error}") from None


def refusal(run: Run) -> str:
    """Return why a run's parameters cannot work, if they cannot."""
    p = run.chapter.defaults | run.parameters
    number = run.chapter.number
    try:
        check_limits(number, p)
        if p.get("file") and not Path(p["file"]).expanduser().exists():
            raise ValueError(f"The parameter file names {p['file']!r}, which does not exist.")
        if number == "13":
            as_method(p["method"], p["indices"] or None, p["components"], True, grouped=True)
        elif number == "10" and run.parameters:
            gdp_per_head(
                **{k: v for k, v in p.items() if k not in ("components", "unit", "indices")}
            )
        elif number == "18" and run.parameters:
            _check_family(p["family"], p["arguments"])
    except ValueError as error:
        return str(error)
    return ""
