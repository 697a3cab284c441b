"""The portfolio argument, from its cells to its policies."""

from typing import NamedTuple

import numpy as np

from xlengine.basis.curves.currencies import Currencies
from xlengine.inputs.cells import Cells
from xlengine.inputs.headers import Vocabulary
from xlengine.inputs.params import Params
from xlengine.inputs.problems import Report, did_you_mean
from xlengine.inputs.table import Table
from xlengine.inputs.table_reading import read_table
from xlengine.portfolio.economy_reading import in_results_currency
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.reading.checks import check_across_policies
from xlengine.portfolio.reading.description import ColumnRead, describe_columns
from xlengine.portfolio.reading.factors import RatingFactors, headers_with, with_risk_classes
from xlengine.portfolio.reading.headers import HEADERS, ways_to_give
from xlengine.portfolio.reading.idle_settings import warn_of_idle_settings
from xlengine.portfolio.reading.policies import read_policies
from xlengine.portfolio.reading.status import exclude_rows
from xlengine.portfolio.reading.unread import warn_of_unread


class PortfolioTable(NamedTuple):
    """The policies, with the label that messages give their table."""

    policies: Policies
    label: str
    ignored_columns: tuple[str, ...]
    excluded_rows: dict[str, int]
    """For each word of the setting exclude_status."""
    currencies: Currencies
    columns: tuple[ColumnRead, ...]


def read_portfolio_table(
    cells: Cells, params: Params, factors: RatingFactors = ()
) -> tuple[PortfolioTable | None, Report]:
    report, label = Report(), cells.label("portfolio")
    table = read_table(cells, "portfolio", headers_with(factors), report, params.dialect)
    if table is None:
        return None, report
    _fill_blanks(table)
    excluded = exclude_rows(table)
    if not len(table):
        remedy = "Add a row for each, below the headers."
        report.error(label, "There are no policies.", "Exclude fewer." if excluded else remedy)
    policies = read_policies(table, params.valuation_date, cells.source)
    policies = with_risk_classes(table, policies, factors)
    warn_of_unread(table, params.valuation_date)
    warn_of_idle_settings(table, policies)
    check_across_policies(table, policies)
    policies, currencies = in_results_currency(policies, label, params, report)
    ignored, columns = tuple(table.ignored), tuple(describe_columns(table, policies))
    return PortfolioTable(policies, label, ignored, excluded, currencies, columns), report


def _fill_blanks(table: Table) -> None:
    """Apply the setting if_blank. A column that is absent is blank throughout."""
    if not table.dialect.if_blank:
        return
    vocabulary, place = Vocabulary(HEADERS), {"column": "if_blank"}
    filled: set[str] = set()
    for word, value in table.dialect.if_blank:
        name = vocabulary.name_of(word)
        ways = ways_to_give(name or "")
        if name is None:
            remedy = did_you_mean(word, HEADERS).strip() or f"Use any of: {', '.join(HEADERS)}."
            table.report.error("params", f'A portfolio has no column "{word}".', remedy, **place)
        elif filled.intersection(ways) or any(table.assumed(way).any() for way in ways):
            message = f"{name} is given twice, or also by every_policy."
            table.report.error("params", message, "Keep one of them.", **place)
        else:
            blank = ~np.logical_or.reduce([table.filled(way) for way in ways])
            if len(table) and not blank.any():
                message = f"No row lacks {' or '.join(ways)}, so this is not used."
                table.report.warn("params", message, "Leave it out.", value=word, **place)
            table.assume(name, value, blank)
            filled.add(name)
