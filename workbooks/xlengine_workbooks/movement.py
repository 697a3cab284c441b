"""The movement between two workbooks, written as a third."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

import xlengine
from xlengine import analysis
from xlengine.hosts import current
from xlengine_workbooks import running
from xlengine_workbooks.common.layout import styles
from xlengine_workbooks.common.layout.workbook import NewWorkbook
from xlengine_workbooks.common.rows import Rows, body
from xlengine_workbooks.files.atomic import check_suffix, check_writable
from xlengine_workbooks.files.calculating import save_calculated
from xlengine_workbooks.files.formulas.evaluation import Functions
from xlengine_workbooks.files.refusal import refusal
from xlengine_workbooks.movement_sheets import write_movement
from xlengine_workbooks.review.verifying import WorkbookUnderReview


def compare_workbooks(
    opening: Path, closing: Path, target: Path, functions: Functions
) -> pd.DataFrame:
    """Value both workbooks from their inputs, write the movement to `target`, and return it.

    Raises `InputError`, having changed no file.
    """
    check_suffix(target, ".xlsx")
    if target.exists() and any(p.exists() and target.samefile(p) for p in (opening, closing)):
        raise refusal(f"{target} is one of the two valuations.", "Write to another file.")
    check_writable(target)
    runs, notes = [], list[str]()
    facts: Rows = []
    for label, path in (("Opening", opening), ("Closing", closing)):
        with naming_workbook(path):
            reviewed = WorkbookUnderReview(path, functions)
            with reviewed.as_recorded():
                runs.append(running.read_request(reviewed.ranges).run())
        facts.append([label, _describe_run(path, runs[-1])])
    with xlengine.options(warn=notes.append):
        steps = analysis.movement(*runs)
    for note in notes:
        facts.append(["Warning", note])
        if warn := current().warn:
            warn(note)
    facts.append(["Engine", f"xlengine {xlengine.__version__}"])
    save_calculated(partial(_lay_out, body(steps), facts), target)
    return steps


@contextmanager
def naming_workbook(path: Path) -> Iterator[None]:
    """Say which of the two workbooks a problem is in."""
    try:
        yield
    except xlengine.InputError as error:
        named = (replace(problem, table=f"{path}, {problem.table}") for problem in error.problems)
        raise xlengine.InputError(named) from None


def _describe_run(path: Path, run: xlengine.Run) -> str:
    inputs = run.inputs
    return (
        f"{path.name}, at {inputs.portfolio.valuation_date} under {inputs.regime.name}. Model: "
        f"{run.model_name}. Policies: {run.policies:,}. Warnings: {len(run.warnings)}. "
        f"Fingerprint: {run.fingerprint}"
    )


def _lay_out(steps: Rows, facts: Rows, path: Path) -> None:
    workbook = NewWorkbook(path, "Movement analysis")
    sheet = workbook.add_sheet("Movement", styles.NAVY)
    write_movement(sheet, workbook.add_sheet("Workings", styles.GREY), steps, facts)
    workbook.close()
