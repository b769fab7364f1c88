"""The commands and their options. Results go to standard output, and all else to standard error."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from gmlib._cli import output
from gmlib._cli.output import Format
from gmlib._files import read_incomes
from gmlib._files.source import raw_bytes

app = typer.Typer(
    help="Inequality indices, corrected for the bias of small samples.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


@contextmanager
def _sentences() -> Iterator[None]:
    """Turn bad input into a sentence and exit code 2."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (ValueError, OSError) as error:
        output.tell(f"Error: {error}")
        raise typer.Exit(2) from None


class _Command(TyperCommand):
    """Mends two habits of Typer: a repeated option takes one word, and any other keeps its last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words, joined = iter(args), []
        for word in words:
            joined.append(word)
            if word in ("-p", "--parameter"):
                pair = list(islice(words, 2))
                if len(pair) < 2 or not pair[0].isidentifier():
                    ctx.fail(f"{word} takes a name and then a value, as in {word} seed 1.")
                joined.append("=".join(pair))
        flags = [word.partition("=")[0] for word in joined]
        for option in self.params:
            if not option.multiple and flags.count(flag := option.opts[0]) > 1 and flag[0] == "-":
                ctx.fail(f"{flag} can be given only once.")
        return super().parse_args(ctx, joined)


@app.command(cls=_Command)
def report(
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME]...", help="10, gdp or 10_gdp_application. None: all."),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        Option("-p", "--parameter", metavar="NAME VALUE", help="Set a notebook's parameter."),
    ] = None,
    output_dir: Annotated[Path, Option(metavar="DIR", help="Where the pages go.")] = Path(
        "reports"
    ),
) -> None:
    """Run notebooks, and write them as HTML pages."""
    from gmlib._reports import catalog, run  # Jupyter is slow to import

    with _sentences():
        runs = catalog.plan(names or [], [word.partition("=")[::2] for word in parameter or []])
        written, failures = run.build(runs, output_dir)
    for path in written:
        print(path)
    for failure in failures:
        output.tell(f"Error: {failure} Any earlier page is unchanged.")
    raise typer.Exit(max((failure.exit_code for failure in failures), default=0))


@app.command(cls=_Command)
def correct(
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="CSV, TSV, .xlsx, .xls, .dta, zip, gzip, or - for standard input."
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
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1252.")] = None,
    drop_nonpositive: Annotated[
        bool, Option("--drop-nonpositive", help="Leave out zeros and negatives, and count them.")
    ] = False,
    keep_aggregates: Annotated[
        bool, Option("--keep-aggregates", help="Keep rows such as World and Total.")
    ] = False,
    index: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="theil_t, theil_l, atkinson_1, atkinson_inf and vmr by default; "
            "also gini, atkinson_0.5 and the like.",
        ),
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="mixture, jackknife or bootstrap.")
    ] = "mixture",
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
    reading: dict[str, Any] = {
        "column": column,
        "by": by,
        "where": where or [],
        "year": year,
        "latest": latest,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
        "drop_nonpositive": drop_nonpositive,
        "keep_aggregates": keep_aggregates,
    }
    options: dict[str, Any] = {
        "indices": index or None,
        "method": method,
        "components": components,
        "common_rate": not distinct_rates,
        "level": level,
    }
    with _sentences(), tempfile.TemporaryDirectory() as scratch:
        source = Path(file)
        if html:
            _check_target(html, source)
            if not source.is_file():  # a pipe can be read only once, and the notebook reads again
                source = Path(scratch) / "standard input"
                source.write_bytes(raw_bytes(file))
        incomes = read_incomes(source if html else file, **reading)
        result = incomes.correct(**options, rng=seed)
        if html:
            _write_page({"file": str(source.resolve()), **reading, **options, "seed": seed}, html)
        output.write(incomes, result, format, options)


def _check_target(html: Path, source: Path) -> None:
    if html.is_dir() or not html.parent.is_dir():
        raise ValueError(f"--html {str(html)!r} must be a file in a folder that exists.")
    if html.exists() and source.exists() and html.samefile(source):
        raise ValueError(
            "--html names the file of incomes, and would overwrite it. Choose another."
        )


def _write_page(parameters: dict[str, Any], path: Path) -> None:
    from gmlib._reports import catalog, run  # Jupyter is slow to import

    chapter = catalog.find("your_own_data")
    changed = {
        name: value
        for name, value in parameters.items()
        if value is not None and value != chapter.defaults[name]
    }
    print(f"Writing {path} ...", file=sys.stderr)
    try:
        run.build_alone(chapter, changed, path)
    except run.RunFailed as error:
        output.tell(f"Error: {error}")
        raise typer.Exit(error.exit_code) from None
