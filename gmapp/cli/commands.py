"""The commands and their options. Results go to standard output, and all else to standard error."""

import os
import shlex
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from enum import StrEnum
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from gmapp.book.own_data.study import Study
from gmapp.cli import output
from gmapp.cli.output import Format
from gmapp.files import read
from gmapp.files.doubt import Refusal
from gmapp.files.options import Options
from gmapp.reports.errors import RunFailed
from gmapp.reports.run import catalog, planning
from gmapp.reports.run.planning import Run
from gmapp.reports.run.series import RunList, Sweep
from gmlib import DataWarning, __version__
from gmlib._shared import as_note, quoted

app = typer.Typer(
    help="Inequality indices, corrected for the bias of small samples.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


@contextmanager
def _sentences(on_stopping: str = "") -> Iterator[None]:
    """Turn bad input into a sentence and exit code 2. Being told to stop cleans up first."""
    stopped = f"Stopped. Every page is whole, as it was or as it was just rebuilt. {on_stopping}"
    signals = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup the hang-up is ignored, and must stay so.
    signals = [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]

    def stop(number: int, _: object) -> None:
        for other in signals:  # a closing terminal sends several, which would cut the clean-up
            signal.signal(other, signal.SIG_IGN)
        sys.exit(128 + number)

    earlier = {number: signal.signal(number, stop) for number in signals}
    try:
        # The commands print each warning among the notes.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            yield
    except BrokenPipeError:
        raise
    except Refusal as refusal:
        for doubt in refusal.args:
            output.tell(f"{'Error' if doubt.is_strong else 'Warning'}: {doubt.worded()}")
        raise typer.Exit(2) from None
    except (ValueError, OSError) as error:
        output.tell(f"Error: {error}")
        raise typer.Exit(2) from None
    except RunFailed as error:
        output.tell(f"Error: {error}")
        raise typer.Exit(error.exit_code) from None
    except KeyboardInterrupt:
        output.tell(stopped.strip())
        raise typer.Exit(130) from None
    except SystemExit:
        with suppress(OSError):  # the terminal may be gone
            output.tell(stopped.strip())
        raise
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


class _Command(TyperCommand):
    """Mends two habits of Typer: a repeated option takes one word, and any other keeps its last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: dict[str, Any] = {flag: option for option in self.params for flag in option.opts}
        words = iter(args)
        joined = []
        seen = set()
        for word in words:
            joined.append(word)
            if word == "--":
                break
            flag = word.partition("=")[0]
            if not flag.startswith("-") or (option := options.get(flag)) is None:
                continue
            if flag in seen and not option.multiple:
                ctx.fail(f"{flag} can be given only once.")
            seen.add(flag)
            if option.name in ("parameter", "sweep") and flag == word:
                pair = list(islice(words, 2))
                if len(pair) < 2 or not pair[0].isidentifier():
                    ctx.fail(f"{word} takes a name and then a value, as in {word} seed 1.")
                joined.append("=".join(pair))
            elif flag == word and not option.is_flag:
                joined += islice(words, 1)  # its value, even one that looks like an option
        return super().parse_args(ctx, [*joined, *words])


def _pairs(words: list[str] | None) -> list[tuple[str, str]]:
    """Split again each name and value that `_Command` has joined."""
    return [word.partition("=")[::2] for word in words or []]


class Edition(StrEnum):
    """The values of report's --format."""

    html = "html"
    pdf = "pdf"
    slides = "slides"
    student = "student"


def _print_version(asked: bool) -> None:
    if asked:
        output.show(f"gmlib {__version__}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print it and stop.")
    ] = False,
) -> None:
    pass


@app.command(cls=_Command)
def report(
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME]...", help="10, gdp or a notebook of your own. None: the book."),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        Option("-p", "--parameter", metavar="NAME VALUE", help="Set a notebook's parameter."),
    ] = None,
    parameters_file: Annotated[
        list[Path] | None,
        Option("-f", "--parameters-file", metavar="FILE", help="Parameters in YAML. -p overrides."),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME VALUES", help="Run each value, as in --sweep n 5,10,20. Repeatable."),
    ] = None,
    runs: Annotated[
        Path | None, Option(metavar="FILE", help="A run for each row of a CSV, by its `name`.")
    ] = None,
    results: Annotated[
        bool, Option("--results", help="Also write each run's numbers, tables and figures.")
    ] = False,
    resume: Annotated[
        bool, Option("--resume", help="Keep the runs that have finished with the same inputs.")
    ] = False,
    no_run: Annotated[
        bool, Option("--no-run", help="Use the outputs that a notebook already has.")
    ] = False,
    format: Annotated[Edition, Option(help="The edition to write.")] = Edition.html,
    output_dir: Annotated[Path, Option(metavar="DIR", help="Where it goes.")] = Path("reports"),
) -> None:
    """Run notebooks, and write them as pages, a PDF, slides or notebooks for students."""
    with _sentences("To go on, give the same command with --resume." if sweep or runs else ""):
        from gmapp.reports import building

        given = _pairs(parameter)
        swept = _pairs(sweep)
        sweeps = dict(swept)
        if len(sweeps) < len(swept) or sweeps.keys() & dict(given):
            raise ValueError("Give a swept parameter all its values in one --sweep, and no -p.")
        if runs and sweeps:
            raise ValueError("Give --runs or --sweep, and not both.")
        if no_run and (given or sweeps or runs or parameters_file or resume):
            raise ValueError("--no-run takes a notebook as it ran. Leave it out to set parameters.")
        if format != Edition.html and (results or resume or (sweeps and format != Edition.student)):
            raise ValueError(
                f"--results, --resume and --sweep go with pages. Run them without {format}."
            )
        from_files = planning.read_yaml(parameters_file or [])
        series = RunList.read(runs, names or []) if runs else Sweep(sweeps)
        chosen = planning.plan(names or [], given, from_files, series.parameters, as_saved=no_run)
        for note in planning.overridden(chosen, [name for name, _ in given]):
            output.tell(f"Note: {note}")

        if format == Edition.html:
            options = {"results": results, "no_run": no_run, "resume": resume}
            built = building.build_pages(chosen, series, output_dir, **options)
        elif format == Edition.student:
            each = [run for base in chosen for run in series.runs(base)]
            built = building.build_handouts(each, output_dir)
        else:
            built = building.build_pdfs(
                chosen, series, format, output_dir, are_named=bool(names), no_run=no_run
            )
    for path in sorted(built.paths):
        output.show(f"{path}\n")
    for note in built.notes:
        output.tell(as_note(note).labelled)
    for failure in built.failures:
        output.tell(f"Error: {failure} Any earlier page of that run is unchanged.")
    raise typer.Exit(max((failure.exit_code for failure in built.failures), default=0))


@app.command(cls=_Command)
def mark(
    file: Annotated[Path, Argument(metavar="FILE", help="The list that --runs was given.")],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The notebooks that were handed in.")],
    notebook: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The notebook that was handed out, if it is your own."),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        Option("-p", "--parameter", metavar="NAME VALUE", help="As the handouts were given it."),
    ] = None,
) -> None:
    """Mark each student's recorded answers against their own key, and print the marks as CSV."""
    with _sentences():
        from gmapp.reports.export.csv_files import as_csv
        from gmapp.reports.marking import marks

        students = RunList.read(file, notebook or [])
        given = _pairs(parameter)
        chosen = planning.plan(notebook or [], given, swept=students.parameters)
        table, notes = marks([run for base in chosen for run in students.runs(base)], folder)
    output.show(as_csv(table))
    for note in notes:
        output.tell(as_note(note).labelled)


@app.command(cls=_Command)
def correct(
    context: typer.Context,
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="Text, a workbook, Stata, SPSS, SAS or Parquet; - for standard input.",
        ),
    ],
    column: Annotated[str | None, Option(metavar="NAME", help="The column of incomes.")] = None,
    by: Annotated[str | None, Option(metavar="NAME", help="Correct each group on its own.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE[,VALUE...]", help="Keep only these rows.")
    ] = None,
    year: Annotated[int | None, Option("--year", metavar="YEAR", help="The year to use.")] = None,
    latest: Annotated[
        bool, Option("--latest", help="Each country's last value up to --year.")
    ] = False,
    missing: Annotated[
        list[str] | None, Option(metavar="VALUE", help="A code for a missing income. Repeatable.")
    ] = None,
    count: Annotated[
        str | None, Option(metavar="COLUMN", help="How many people each row stands for.")
    ] = None,
    weight: Annotated[str | None, Option(metavar="COLUMN", help="A survey's weights.")] = None,
    size: Annotated[
        str | None, Option(metavar="COLUMN", help="Household sizes, to measure among people.")
    ] = None,
    equivalence: Annotated[
        str, Option(metavar="POWER|COLUMN", help="Divide income by size to a power, or by a scale.")
    ] = "0.5",
    strata: Annotated[str | None, Option(metavar="COLUMN", help="A survey's strata.")] = None,
    cluster: Annotated[str | None, Option(metavar="COLUMN", help="A survey's clusters.")] = None,
    replicates: Annotated[
        str | None, Option(metavar="PATTERN", help="Replicate weights, such as 'PWGTP[0-9]*'.")
    ] = None,
    replicate_scale: Annotated[
        float | None, Option(metavar="X", help="The factor of their variance.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    separator: Annotated[
        str | None, Option(metavar="MARK", help="Between the columns, such as ';' or tab.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1252.")] = None,
    drop_nonpositive: Annotated[
        bool, Option("--drop-nonpositive", help="Leave out zeros and negatives, and count them.")
    ] = False,
    keep_aggregates: Annotated[
        bool, Option("--keep-aggregates", help="Keep rows such as World and Total.")
    ] = False,
    keep_negative: Annotated[
        bool, Option("--keep-negative", help="Negative values are debts, and no codes.")
    ] = False,
    accept: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Go on despite the doubt that an error names. Repeatable."),
    ] = None,
    index: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="theil_t, theil_l, atkinson_1, gini and vmr by default; paper for its five; "
            "also palma, hoover, cv, bonferroni, extended_gini_3, atkinson_0.5, entropy_2, "
            "top_share_0.1 and the like.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="mixture (the default), jackknife (a survey's default), bootstrap, factor, "
            "pooled or plain.",
        ),
    ] = None,
    decompose: Annotated[
        bool, Option("--decompose", help="Split into parts within and between groups.")
    ] = False,
    against: Annotated[
        str | None, Option(metavar="GROUP", help="Compare each other group with this one.")
    ] = None,
    components: Annotated[int, Option(metavar="M", help="Components of the mixture.")] = 2,
    distinct_rates: Annotated[
        bool, Option("--distinct-rates", help="Give each component its own rate.")
    ] = False,
    level: Annotated[
        float | None, Option(metavar="0.95", help="Add standard errors and intervals.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the resamples.")] = 0,
    format: Annotated[Format, Option(help="How to print the results.")] = Format.table,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a page that can be mailed.")
    ] = None,
) -> None:
    """Estimate and correct inequality indices from a file of incomes."""
    with _sentences():
        if html:
            _check_target(html, Path(file).expanduser())
        options = {f.name: context.params[f.name] for f in fields(Options) if f.name != "path"}
        studying = partial(
            Study.of,
            indices=index or None,
            method=method,
            components=components,
            common_rate=not distinct_rates,
            level=level,
            seed=seed,
            decompose=decompose,
            against=against,
        )
        data = read(file, **options)
        study = studying(data, for_page=False)
        if html:  # a page has intervals unasked
            for_page = studying(data, for_page=True) if study.level is None else study
            _write_page(for_page, _as_stated(options) | studying.keywords, context)
        output.write(study, format, components=components, common_rate=not distinct_rates)


def _as_stated(options: dict[str, Any]) -> dict[str, Any]:
    """Return the reading options as notebook 13 would have them."""
    lists = {name: list(value) for name, value in options.items() if isinstance(value, tuple)}
    return options | lists | {"equivalence": Options("", **options).equivalence}


def _check_target(html: Path, source: Path) -> None:
    if html.is_dir() or not Path(os.path.realpath(html)).parent.is_dir():
        raise ValueError(f"--html {quoted(str(html))} must be a file in a folder that exists.")
    if html.exists() and source.exists() and html.samefile(source):
        raise ValueError(
            "--html names the file of incomes, and would overwrite it. Choose another."
        )


def _write_page(study: Study, parameters: dict[str, Any], context: typer.Context) -> None:
    """Write the page. It gets passed around, so it names files without their folders."""
    from gmapp.reports.building import build_alone
    from gmapp.reports.store.folder import relative
    from gmapp.reports.store.seals import digest

    chapter = catalog.find("your_own_data")
    given = context.params
    file = Path(given["file"]).name
    path = Path(given["html"])
    words = ["gmlib", "correct", file]
    for option in context.command.params:
        value = given[str(option.name)]
        if option.name in ("file", "html", "format") or value in (option.default, ()):
            continue
        flag = option.opts[0]
        if value is True:
            words.append(flag)
        elif isinstance(value, list | tuple):
            words += [word for one in value for word in (flag, str(one))]
        else:
            words += [flag, str(value)]
    changed = {"file": "standard input" if file == "-" else file}
    changed |= {k: v for k, v in parameters.items() if v not in (None, chapter.defaults[k])}
    output.tell(f"Writing {path} ...")
    command = shlex.join([*words, "--html", path.name])
    source = relative(Path(given["file"]).expanduser(), path.parent)
    if file == "-":
        source = digest(study.data.values.tobytes())
    for note in build_alone(Run(chapter, changed), command, study, path, source).notes:
        output.tell(f"Note: {note}")
