"""Export: the filled cells of a workbook's forms, by EIOPA's codes, for a filing tool."""

import csv
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xlengine_workbooks.common.sheets.checks import OVERALL
from xlengine_workbooks.files.atomic import check_suffix, check_writable, replacing
from xlengine_workbooks.files.cells import LAST_COLUMN, LAST_ROW, Area, Stored
from xlengine_workbooks.files.formulas.evaluation import Functions
from xlengine_workbooks.files.refusal import refusal
from xlengine_workbooks.files.sheet import Sheet
from xlengine_workbooks.review.checked import failed_claims
from xlengine_workbooks.review.entries import FEEDING_FORMS, FORM
from xlengine_workbooks.review.results import shown
from xlengine_workbooks.review.verifying import WorkbookUnderReview, verify_workbook
from xlengine_workbooks.templates.capital.forms import internal_model, provisions

_ROW_CODE, _COLUMN_CODE = re.compile(r"R\d{4}"), re.compile(r"C\d{4}")
_LABELS, _NOTICES = 2, (3, 4)  # the column of a sheet's words, and the rows of its red notices
_NOT_FILED = {"S.12.01": provisions.NOT_FILED, "S.26.14": internal_model.CLOSED}
"""Cells that a workbook from the first release may have filled."""


class FormCell(NamedTuple):
    row: str
    column: str
    place: Area
    value: Stored


def export_forms(source: Path, target: Path, functions: Functions) -> int:
    """Write the forms' filled cells as CSV, and return how many there are.

    Raises `InputError` if the workbook does not verify, or a form fails one of its rules. Warns of
    each red notice on a form, and of any other check that fails.

    Args:
        source: A capital workbook that has been run.
        target: The .csv file to write, with the columns form, row, column and value.
        functions: The worksheet functions by name, usually `xlengine_udfs.FUNCTIONS`.
    """
    check_suffix(target, ".csv")
    check_writable(target)
    reviewed = _recomputed(source, functions)
    forms = [sheet for name, sheet in reviewed.workbook.sheets.items() if FORM.fullmatch(name)]
    cautions = [*_failed_checks(reviewed), *_notices(forms)]
    lines = []
    for form in forms:
        for cell in form_cells(form):
            if cell.value in (None, ""):
                continue
            codes = f"{form.name} {cell.row}/{cell.column}"
            if (cell.row, cell.column) in _NOT_FILED.get(form.name, ()):
                cautions.append(f"{codes} is left out: the form takes no such figure there.")
            elif isinstance(cell.value, float):
                lines.append((f"{form.name}.01", cell.row, cell.column, _decimal(cell.value)))
            else:
                raise refusal(
                    f"{codes}, at {cell.place}, holds {shown(cell.value)}, which is not a number.",
                    "Correct it, and run the workbook again.",
                )
    with replacing(target) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("form", "row", "column", "value"), *lines])
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return len(lines)


def form_cells(sheet: Sheet) -> Iterator[FormCell]:
    """Each cell that has a row's code on its left and a column's above it, filled or not."""
    area = sheet.used(Area(sheet.name, 1, 1, LAST_ROW, LAST_COLUMN))
    columns: dict[int, str] = {}
    for row, values in enumerate(sheet.rows(area), 1):
        texts = {at: value for at, value in enumerate(values, 1) if isinstance(value, str)}
        columns = {
            at: text for at, text in texts.items() if _COLUMN_CODE.fullmatch(text)
        } or columns
        if code := next(filter(_ROW_CODE.fullmatch, texts.values()), None):
            for at, column in columns.items():
                yield FormCell(code, column, area.cell(row, at), values[at - 1])


def _recomputed(source: Path, functions: Functions) -> WorkbookUnderReview:
    """The verified workbook, with every formula worked out afresh rather than trusted."""
    reviewed = WorkbookUnderReview(source, functions)
    workbook = reviewed.workbook
    if not (workbook.defined("Forms_Apply", None) and workbook.defined(OVERALL, None)):
        raise refusal(f"{source.name} has no forms.", "Start from the template capital.")
    verdict = verify_workbook(source, functions)
    if not (verdict.holds and verdict.record):
        raise refusal(f"{source.name} does not verify, so nothing was written.", f"\n\n{verdict}")
    workbook.uncalculated = True
    with reviewed.as_recorded():
        reviewed.recalculation.finish()
    if reviewed.ranges.read("Forms_Apply").only_value() != "yes":
        reason = workbook.sheets["Solvency"].get(_NOTICES[0], _LABELS)
        raise refusal(f"The forms hold no figures. {reason}", "Change that, and run again.")
    return reviewed


def _failed_checks(reviewed: WorkbookUnderReview) -> list[str]:
    """A caution for each failed check. If one is a form's own rule, the export is refused."""
    failed = failed_claims(reviewed.workbook, reviewed.ranges.area(OVERALL))
    if broken := [
        claim for claim in failed if FORM.match(claim) or claim.startswith(FEEDING_FORMS)
    ]:
        raise refusal(
            f"The forms fail these rules, so nothing was written: {'; '.join(broken)}.",
            "The Checks sheet says what to do about each.",
        )
    return [f"This check fails: {claim}." for claim in failed]


def _notices(forms: list[Sheet]) -> list[str]:
    """Each red notice once, after the forms that show it."""
    forms_by_notice: dict[str, list[str]] = {}
    for form in forms:
        for row in _NOTICES:
            if notice := str(form.get(row, _LABELS) or "").strip():
                forms_by_notice.setdefault(notice, []).append(form.name)
    return [f"{', '.join(names)}: {notice}" for notice, names in forms_by_notice.items()]


def _decimal(value: float) -> str:
    """With the 15 digits that a cell shows, and no exponent, which XBRL does not allow."""
    return np.format_float_positional(value + 0.0, precision=15, fractional=False, trim="-")
