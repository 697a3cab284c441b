"""How each column of a portfolio was read, for the user to check."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlengine.inputs.headers import LIVES, MONEY, PROPORTION, TIMES_A_YEAR, YEARS
from xlengine.inputs.problems import show
from xlengine.inputs.table import Table
from xlengine.inputs.values import is_blank, normalised
from xlengine.portfolio.policies import Policies
from xlengine.portfolio.products import are_pensions
from xlengine.portfolio.reading.headers import HEADERS, ways_to_give

NOT_READ, _FROM_A_SETTING, _BY_DEFAULT = "not read", "(from a setting)", "(by default)"
_UNITS = {
    YEARS: "years",
    MONEY: "money",
    PROPORTION: "fraction",
    LIVES: "lives",
    TIMES_A_YEAR: "times a year",
}
_EXAMPLES = 6
# The terms of an annuity that a file often leaves out, each with its default.
_DEFAULTS = {
    "frequency": "paid once a year",
    "timing": "paid in advance",
    "deferred": "paid from the valuation date",
    "escalation": "no increases",
    "revaluation": "no growth in deferment",
    "guarantee": "no guarantee",
    "spouse_fraction": "no spouse's pension",
    "married": "certain to have a spouse",
    "expense": "no expenses",
}


class ColumnRead(NamedTuple):
    header: str
    read_as: str
    unit: str | None
    blanks: int | None
    values: str

    @property
    def is_default(self) -> bool:
        """Whether this is no column, but a term that `blanks` annuities take by default."""
        return self.header == _BY_DEFAULT

    @property
    def mapping(self) -> str:
        """As the setting `columns` would say it, if the header is not the column's own name."""
        renamed = self.read_as != NOT_READ and self.header not in (_FROM_A_SETTING, _BY_DEFAULT)
        differs = renamed and normalised(self.header) != normalised(self.read_as)
        return f"{self.read_as} = {self.header}" if differs else ""


def describe_columns(table: Table, policies: Policies) -> Iterator[ColumnRead]:
    """The file's columns in their order, those that only a setting gives, and the defaults."""
    names = {title: name for name, title in table.titles.items() if name in table}
    for title, cells in table.first_cells:
        if title in names:
            yield _describe(table, title, names[title], cells)
        else:
            yield ColumnRead(title, NOT_READ, None, None, _examples(cells))
    for name in table.names:
        if name not in table.titles and table.has_values(name):
            yield _describe(table, _FROM_A_SETTING, name, [])
    yield from _defaults_taken(table, policies)


def _defaults_taken(table: Table, policies: Policies) -> Iterator[ColumnRead]:
    annuities = are_pensions(policies.product)
    applies = {"revaluation": policies.deferred > 0, "married": policies.spouse_sex >= 0}
    for name, default in _DEFAULTS.items():
        lacking = annuities & applies[name] if name in applies else annuities
        by_status = ("status",) if name == "deferred" else ()
        for column in (*ways_to_give(name), *by_status):
            lacking = lacking & ~table.filled(column) if column in table else lacking
        if rows := int(np.count_nonzero(lacking)):
            yield ColumnRead(_BY_DEFAULT, name, None, rows, default)


def _describe(table: Table, title: str, name: str, first_cells: Sequence[object]) -> ColumnRead:
    unit = _UNITS.get(getattr(HEADERS.get(name), "unit", None))  # type: ignore[arg-type]
    unit = "percent" if name in table.in_percent else "date" if "date" in name.split("_") else unit
    unit = "months, read as years" if name in table.in_months else unit
    blanks = len(table) - int(np.count_nonzero(table.filled(name)))
    if name in table.ranges:
        values = " to ".join(dict.fromkeys(map(_shown, table.ranges[name])))
    else:
        values = _examples(table.examples.get(name, first_cells))
    if title != _FROM_A_SETTING and (assumed := np.count_nonzero(table.assumed(name))):
        values += f" ({assumed:,} from if_blank)"
    return ColumnRead(title, name, unit, blanks, values)


def _examples(cells: Sequence[object]) -> str:
    texts = list(dict.fromkeys(_shown(cell) for cell in cells if not is_blank(cell)))
    return "; ".join(texts[:_EXAMPLES] + ["..."] * (len(texts) > _EXAMPLES))


def _shown(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.2f}".removesuffix(".00") if abs(cell) >= 100 else f"{cell:.4g}"
    return cell.strip()[:40] if isinstance(cell, str) else show(cell)
