"""The commands that write a workbook: `demo`, `new`, `run` and `movement`."""

from pathlib import Path
from typing import Annotated

import typer

import xlengine
import xlengine_workbooks as workbooks
from xlengine_installer.cli.options import Cluster, Force, InputWorkbook, OutFile, Threads
from xlengine_installer.cli.terminal import (
    print_steps,
    print_summary,
    print_table,
    refuse_to_replace,
    reporting,
)
from xlengine_udfs import FUNCTIONS

_DEMO = "xlengine-demo"


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"By default, a new {_DEMO}.xlsx.")
    ] = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Write a filled capital workbook from the built-in example, and print its summary."""
    file, copies = out or Path(f"{_DEMO}.xlsx"), 1
    while out is None and file.exists():  # the user may have worked in an earlier one
        copies += 1
        file = Path(f"{_DEMO}-{copies}.xlsx")
    with reporting(threads, cluster):
        run = workbooks.write_template("capital", file, FUNCTIONS)
    print_summary(run)
    typer.echo(f"Wrote {file}")


def new(
    template: Annotated[
        str, typer.Argument(help="The template's name, such as capital or scheme.")
    ],
    file: Annotated[Path, typer.Argument(help="The .xlsx file to write.")],
    force: Force = False,
    portfolio: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Start capital or scheme from your own portfolio."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="With --portfolio: a setting, such as date_order=day-first or model=standard. "
            "Repeat it for each.",
        ),
    ] = None,
) -> None:
    """Write a template, with example inputs or with your own portfolio."""
    with reporting():
        refuse_to_replace(file, force)
        if portfolio:
            own = workbooks.start_template(
                template, file, FUNCTIONS, portfolio, _pairs(settings or [])
            )
        elif settings:
            remedy = "Add --portfolio, or change the setting on the workbook's Inputs sheet."
            raise workbooks.refusal("It applies only to your own portfolio.", remedy, table="--set")
        else:
            workbooks.write_template(template, file, FUNCTIONS)
    if not portfolio:
        typer.echo(f"Wrote {file}")
        return
    print_table(own.columns)
    if not own.is_copied:
        typer.echo(
            f"\nThe workbook holds the path of {portfolio}, not a copy. Keep the file there."
        )
    if own.problems:
        typer.echo(f"\nIt has no results yet. {xlengine.InputError(own.problems)}")
    typer.echo(
        f"\nWrote {file}. Each row marked To do on its Inputs sheet is an assumption of the "
        "example, or a blank. Its checks fail until you have settled them, and run it."
    )


def _pairs(settings: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for setting in settings:
        key, _, value = map(str.strip, setting.partition("="))
        if not (key and value) or key in pairs:
            message = f'"{setting}" lacks its key or its value, or repeats a key.'
            raise workbooks.refusal(message, "Give each once, as KEY=VALUE.", table="--set")
        pairs[key] = value
    return pairs


def run(
    workbook: InputWorkbook,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write the result. It may be BOOK itself.")
    ],
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Recalculate a workbook's result tables and formulas, without Excel."""
    with reporting(threads, cluster):
        result = workbooks.running.run_workbook(workbook, out, FUNCTIONS)
        result.summary()
        failed = workbooks.failed_checks(out)
    print_summary(result)
    typer.echo(f"Wrote {out}")
    for claim in failed:
        typer.echo(f'Warning: The check "{claim}" FAILS. See the Checks sheet.', err=True)


def movement(
    opening: Annotated[Path, typer.Argument(help="The workbook of the earlier valuation.")],
    closing: Annotated[Path, typer.Argument(help="The workbook of the later one.")],
    out: OutFile,
) -> None:
    """Explain the change in the BEL, the risk margin and the SCR between two workbooks."""
    with reporting():
        steps = workbooks.compare_workbooks(opening, closing, out, FUNCTIONS)
    print_steps(steps)
    typer.echo(f"Wrote {out}")
