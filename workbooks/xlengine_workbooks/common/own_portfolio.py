"""A user's own portfolio file, made ready to take the place of a template's example."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import xlengine
from xlengine import hosts
from xlengine_workbooks import example
from xlengine_workbooks.common.outputs.columns import listed
from xlengine_workbooks.common.rows import Rows

MOST_CELLS = 500_000
"""A larger file is not copied: the range holds its path."""

_MOST_NAMES = 40
_LABELS = {"id", "life", "group", "population", "status", "basis", "spouse_basis", "currency"}
# Excel keeps 15 digits, and a leading 0 marks a code.
_NUMBERS = {
    mark: re.compile(rf"-?(0|[1-9]\d{{0,13}}|[1-9]\d?\d?([{group}]\d{{3}}){{1,3}})([{mark}]\d+)?")
    for mark, group in (".,", ",.")
}
_SHORT_NUMBER = re.compile(r"-?(0|[1-9]\d{0,13}|0\.\d+|\d+\.\d\d?)")  # no thousands in it
_FIRST_SAFE_DAY = dt.date(1900, 3, 1)
_ON_SETTINGS = (
    "Correct the file, or say how to read it with --set, as in "
    '--set date_order=day-first --set "columns=amount = Pension; ignore = Notes".'
)


@dataclass(frozen=True)
class OwnPortfolio:
    path: Path
    rows: Rows
    """The cells for the range Portfolio: the file's, or else its path alone."""
    settings: Mapping[str, object]
    """Those that the user gave, by their usual keys."""
    blanks: Sequence[str]
    """The further settings that the file calls for."""
    columns: Rows
    """How each column was read, under a header."""
    amount_heading: str | None
    """The heading in the first row that has a number below it for each policy, if one does."""
    problems: Sequence[xlengine.Problem] = ()
    """What stops the workbook from being run."""
    model: Mapping[str, object] = field(default_factory=dict)
    """The model and its settings, as far as the user gave them."""

    @property
    def is_copied(self) -> bool:
        return len(self.rows) > 1


def read_own_portfolio(path: Path, settings: Mapping[str, object]) -> OwnPortfolio:
    """Read the file under these settings. Raises `InputError` if it has errors."""
    of_model = xlengine.describe_settings(str(settings.get("model", "simple")))
    model_keys = {"model", *(setting.key for setting in of_model)}
    model = {key: _typed(value) for key, value in settings.items() if key in model_keys}
    rows_of_params = ([key, value] for key, value in settings.items() if key not in model)
    report = hosts.Report()
    checked = hosts.read_params([["Setting", "Value"], *rows_of_params], report)
    report.raise_errors()
    assert checked is not None
    given = {key: _typed(entry.value) for key, entry in checked.entries.items()}
    day = checked.values.valuation_date or example.VALUATION_DATE
    params = checked.values.model_copy(update={"valuation_date": day})
    if checked.values.valuation_date:
        given["valuation_date"] = day

    cells = hosts.load(path, "portfolio", report, hosts.PORTFOLIO_HEADERS, params.dialect)
    report.raise_errors()
    assert cells is not None
    table, report = hosts.read_portfolio_table(cells, params)
    if report.errors or table is None:
        advice = xlengine.Problem("workbook", "Nothing was written.", _ON_SETTINGS)
        raise xlengine.InputError([*report.errors, advice])
    meanings = {column.header: column.read_as for column in table.columns}
    figures = {
        h for h, name in meanings.items() if name in hosts.PORTFOLIO_HEADERS.keys() - _LABELS
    }

    # A text file's separator, or a workbook's date system, can bear on how its cells are read. So
    # a copy is used only if it gives the same policies as the file.
    rows: Rows = [[str(path.absolute())]]
    for copy in _copies(cells, figures):
        copied, problems = hosts.read_portfolio_table(xlengine.Cells(copy), params)
        if copied and not problems.errors and copied.policies.digest == table.policies.digest:
            rows = copy
            break
    amounts = (heading for heading, name in meanings.items() if name == "amount")
    counted = (h for h in amounts if _numbers_below(h, rows) == len(table.policies))
    called_for = list(_called_for(table.policies, params.currency))
    if any(column.is_default for column in table.columns):
        called_for.append("if_blank")
    blanks = [key for key in called_for if str(params.key_of(key)) not in given]
    given = {_as_typed(key, checked.entries[key].name): value for key, value in given.items()}
    columns = listed(table.columns)
    return OwnPortfolio(path, rows, given, blanks, columns, next(counted, None), model=model)


def _typed(value: object) -> object:
    """A setting's value as a cell would hold it."""
    return _number(value, ".") if _SHORT_NUMBER.fullmatch(str(value)) else value


def _as_typed(key: str, typed: str) -> str:
    """The usual key, with the user's own spelling of any basis or currency."""
    return "".join(typed.rpartition(".")[:2]) + key.rpartition(".")[2]


def _copies(cells: xlengine.Cells, figures: Collection[str]) -> Iterator[Rows]:
    """Ways to copy the cells: with numbers under the headings `figures`, and then with none."""
    if len(cells.rows) * max(len(row) for _, row in cells.filled_rows(50)) > MOST_CELLS:
        return
    rows = [list(map(_storable, row)) for row in cells.rows]
    headed = (
        {n for n, cell in enumerate(row) if str(cell).strip() in figures} for row in rows[:50]
    )
    places = max(headed, key=len)
    converted = [
        [[_number(c, mark) if n in places else c for n, c in enumerate(row)] for row in rows]
        for mark in _NUMBERS
    ]
    yield from sorted(converted, key=lambda copy: -sum(map(_count_numbers, copy)))
    yield rows


def _storable(cell: object) -> object:
    """The cell as a sheet can hold it. What it could not hold exactly becomes text."""
    if hosts.is_blank(cell):
        return None
    if isinstance(cell, dt.date):
        day = cell.date() if isinstance(cell, dt.datetime) else cell
        is_day = not isinstance(cell, dt.datetime) or cell.time() == dt.time()
        return day if is_day and day >= _FIRST_SAFE_DAY else cell.isoformat()
    return cell if isinstance(cell, int | float) and abs(cell) < 1e15 else str(cell)


def _number(cell: object, mark: str) -> object:
    """The number that plain text with this decimal mark shows; otherwise the cell as it is."""
    if isinstance(cell, str) and _NUMBERS[mark].fullmatch(cell.strip()):
        return float(cell.replace("." if mark == "," else ",", "").replace(",", "."))
    return cell


def _count_numbers(cells: Sequence[object]) -> int:
    return sum(isinstance(cell, int | float) for cell in cells)


def _numbers_below(heading: str, rows: Rows) -> int:
    if heading not in rows[0] or set(heading) & set("*?~"):  # MATCH takes these for wildcards
        return 0
    column = rows[0].index(heading)
    return sum(_count_numbers(row[column : column + 1]) for row in rows[1:])


def _called_for(policies: hosts.Policies, currency: str | None) -> Iterator[str]:
    """The keys of the settings that these policies' currencies, indices and bases need."""

    def names(*columns: Collection[str]) -> list[str]:
        return sorted(set().union(*columns) - {""})[:_MOST_NAMES]

    currencies = names(policies.currency)
    if len(currencies) > 1:
        yield "currency"
    foreign = [name for name in currencies if currency and name != currency.upper()]
    for name in ["", *foreign]:
        rows = policies.currency == name if name else ~np.isin(policies.currency, foreign)
        keys = [
            f"inflation_{n}" for n in names(policies.index[rows], policies.revaluation_index[rows])
        ]
        yield from (
            (f"{name}.{key}" for key in ("interest", "exchange_rate", *keys)) if name else keys
        )
    if ((policies.floor != hosts.NO_FLOOR) | (policies.cap != hosts.NO_CAP)).any():
        yield "inflation_volatility"
    if policies.expense.any():
        yield "expense_inflation"
    yield from (f"{name}.table_percent" for name in names(policies.basis, policies.spouse_basis))
