"""From a workbook that verifies to the report's file."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2

import xlengine
from xlengine import analysis
from xlengine_workbooks import running
from xlengine_workbooks.common.sheets.checks import OVERALL
from xlengine_workbooks.common.study import quietly
from xlengine_workbooks.files.atomic import check_suffix, check_writable, replacing
from xlengine_workbooks.files.formulas.evaluation import Functions
from xlengine_workbooks.files.refusal import refusal
from xlengine_workbooks.movement import naming_workbook
from xlengine_workbooks.report import charts, numbers
from xlengine_workbooks.report.figures import Figures, records
from xlengine_workbooks.review.verifying import Verdict, WorkbookUnderReview, verify_workbook


class _Verified(NamedTuple):
    name: str
    workbook: WorkbookUnderReview
    verdict: Verdict
    run: xlengine.Run

    @property
    def fingerprint(self) -> str:
        """The one that the workbook shows, even if a later release would work out another."""
        record = self.verdict.record
        return (record and record.provenance.setting("fingerprint")) or self.run.fingerprint


def write_report(
    source: Path,
    target: Path,
    functions: Functions,
    previous: Path | None = None,
    folder: Path | None = None,
    name: str = "",
) -> None:
    """Write the report on a workbook. Raises `InputError`, having changed no file.

    Args:
        source: The workbook, which must verify.
        target: The .html file to write.
        functions: The worksheet functions by name, usually `xlengine_udfs.FUNCTIONS`.
        previous: The workbook of an earlier valuation, for the movement. It must verify too.
        folder: Where the workbook belongs, if `source` is a copy.
        name: The workbook's file name, if `source` is a copy.
    """
    check_suffix(target, ".html", ".htm")
    check_writable(target)
    current = _verified(source, functions, folder, name)
    run, opening, steps = current.run, None, None
    warnings = [str(problem) for problem in run.warnings]
    if previous:
        with naming_workbook(previous):
            opening = _verified(previous, functions)
        with xlengine.options(warn=lambda text: _add(warnings, text, "In the movement: ")):
            steps = records(analysis.movement(opening.run, run))
    with current.workbook.as_recorded(), quietly():
        figures = Figures(run, _stored(current.workbook, "Out_ModelCapital"))
        with xlengine.options(warn=lambda text: _add(warnings, text)):
            _ = figures.protection  # hedges are first read here, and may have warnings
        page = _template(run).render(
            current=current,
            run=run,
            figures=figures,
            opening=opening,
            steps=steps,
            warnings=warnings,
            has_forms=bool(_stored(current.workbook, "Out_FormFacts")),
            fails_checks=any("FAIL" in row for row in _stored(current.workbook, OVERALL)),
        )
    with replacing(target) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _verified(
    path: Path, functions: Functions, folder: Path | None = None, name: str = ""
) -> _Verified:
    name, verdict = name or path.name, verify_workbook(path, functions, folder)
    if not verdict.holds:
        raise refusal(f"{name} does not verify, so no report was written.", str(verdict))
    workbook = WorkbookUnderReview(path, functions, folder)
    with workbook.as_recorded():
        return _Verified(name, workbook, verdict, running.read_request(workbook.ranges).run())


def _add(warnings: list[str], text: str, prefix: str = "") -> None:
    if text not in warnings and prefix + text not in warnings:
        warnings.append(prefix + text)


def _stored(workbook: WorkbookUnderReview, name: str) -> Sequence[Sequence[object]]:
    """The cells of a named range; none if the workbook lacks it, or Excel must compute them."""
    if name.casefold() in map(str.casefold, workbook.ranges.names()):
        with suppress(xlengine.InputError):
            return workbook.ranges.read(name).rows
    return []


def _template(run: xlengine.Run) -> jinja2.Template:
    """Every value is escaped, so a user's text cannot become markup."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    decimals = 2 * (max(abs(run.bel), run.scr) < 10_000)
    environment.filters |= {
        "amount": partial(numbers.figure, decimals=decimals),
        "change": partial(numbers.figure, decimals=decimals, signed=True),
        "figure": numbers.figure,
        "percent": numbers.percent,
        "share_of": numbers.share_of,
        "short": numbers.short,
        "setting": numbers.setting,
        "span": numbers.span,
        "source": numbers.source,
    }
    return environment.get_template("page.html", globals={"charts": charts})
